# The paper's experiments on the library; docs/paper.md lists the variables.

core_experiments = build/bench-core/experiments

.PHONY: bench-core
bench-core: STAND_INS ?= uniform amzn face osm wiki
bench-core: SIZE ?= 4000000
bench-core: QUERIES ?= 2000000
bench-core: OUT ?= build/bench-core
bench-core:
	@$(install_packages) bench
	@$(MAKE) --no-print-directory $(core_experiments)
	@$(core_experiments) check $(KEYS)
	@mkdir -p '$(OUT)'
	@rm -f '$(OUT)'/core-*.json
	@set -e; place=100; \
	run() { \
	  place=$$((place + 1)); \
	  $(core_experiments) "$$@" $(QUERIES) --benchmark_out='$(OUT)'/core-$$place.json; \
	}; \
	for name in $(STAND_INS); do run generate $$name $(SIZE); done; \
	for file in $(KEYS); do run read $$file; done
	@$(python) bench/core/plot_paper.py --out '$(OUT)' '$(OUT)'/core-*.json

$(core_experiments): bench/core/experiments.cpp mk/bench-core.mk
	@mkdir -p $(@D)
	$(CXX) -std=c++20 -O2 -Isrc -Wall -Wextra -MMD -MP -MF $@.d $< -lbenchmark -pthread -o $@

$(core_experiments).d: ;
-include $(wildcard $(core_experiments).d)
