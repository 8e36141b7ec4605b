.PHONY: distcheck

distcheck: dist
	@bash tests/install/check $(BUILD)/strak-$(VERSION).tar.gz
