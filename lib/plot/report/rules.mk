# The report's script and style go into the library as the strings strak_report_js and _css.

REPORT := lib/plot/report
$(BUILD)/generated/report_js.c: $(REPORT)/render.js $(REPORT)/overlay.js $(REPORT)/page.js
$(BUILD)/generated/report_css.c: $(REPORT)/report.css

$(BUILD)/generated/report_%.c:
	@mkdir -p $(@D)
	@{ echo 'const unsigned char strak_report_$*[] = {' && \
		od -An -v -tu1 $^ | sed 's/[0-9][0-9]*/&,/g' && echo '0};'; } >$@

$(BUILD)/generated/%.o: $(BUILD)/generated/%.c | $(AFTER_DEPS)
	$(Q)$(COMPILE) -c -o $@ $<

$(LIBRARY): $(BUILD)/generated/report_js.o $(BUILD)/generated/report_css.o
