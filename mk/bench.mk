# The comparisons with PostgreSQL's own indexes; bench/README.md lists the variables.

.PHONY: demo bench bench-scale
demo:
	@$(call with_packages,demo) $(python) bench/sql/demo.py \
	  $(if $(KEYS),--keys '$(KEYS)') $(call option,rows,$(ROWS))

bench bench-scale:
	@$(call with_packages,bench $(if $(BASELINE),dist)) $(python) bench/sql/compare.py \
	  $(call option,rows,$(ROWS)) $(call option,sets,$(SETS)) $(call option,pairs,$(PAIRS)) \
	  $(call option,keys,$(KEYS)) $(call option,work,$(WORK)) $(call option,indexes,$(INDEXES)) \
	  $(call option,rounds,$(ROUNDS)) $(call option,duration,$(DURATION)) \
	  $(call option,settings,$(SETTINGS)) $(call option,out,$(OUT)) \
	  $(call option,baseline,$(BASELINE)) $(call option,page-images,$(PAGE_IMAGES)) \
	  $(call option,minutes,$(MINUTES)) $(call option,strings,$(STRINGS))

bench-scale: ROWS = 10000000 100000000
bench-scale: SETS = uniform
bench-scale: INDEXES = btree bfe
bench-scale: WORK = build size probe pages first_query memory rebuild
bench-scale: ROUNDS = 2
bench-scale: OUT = build/bench-scale
