# `make tables` computes the table in lib/base again; the number tests check it as it stands.

.PHONY: tables

tables: $(BUILD)/obj/tests/tables/powers_of_ten.o
	$(LINK) -o $(BUILD)/powers_of_ten $<
	$(BUILD)/powers_of_ten >lib/base/powers_of_ten.c
