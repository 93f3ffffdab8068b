# make test and make soak, and the test programs that need no server.

test_options = $(call option,only,$(ONLY)) $(call option,leaf,$(LEAF)) \
  $(call option,jobs,$(JOBS)) $(call option,timeout,$(TIMEOUT)) $(call switch,accept,$(ACCEPT)) \
  $(call switch,valgrind,$(VALGRIND)) $(call option,suppressions,$(SUPPRESSIONS))

.PHONY: test soak
test:
	@$(call with_packages,test $(if $(call switch,valgrind,$(VALGRIND)),valgrind)) \
	  $(python) -m runner $(SUITES) $(test_options)

soak:
	@LEARNED_DICT_SOAK='$(or $(LENGTH),1)' $(MAKE) --no-print-directory test SUITES='$(or $(SUITES),pgtap recovery fuzz)'

FUZZ_CXX ?= clang++
test_flags = -std=c++20 -Isrc -Wall -Wextra -Werror -D_GLIBCXX_ASSERTIONS -MMD -MP -MF $@.d
sanitizer_flags = -g1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
gtest_libs = -lgmock -lgtest_main -lgtest -pthread
compile_unit = $(CXX) $(test_flags) -O2
# These take far longer to compile than to run, and -O1 would double that.
compile_sanitize = $(CXX) $(test_flags) -Og $(sanitizer_flags)
library_tests = $(sort $(wildcard test/unit/library_*.cpp))

build/test/unit/%: test/unit/%.cpp mk/test.mk
	@mkdir -p $(@D)
	$(compile_unit) $< $(gtest_libs) -o $@

build/test/sanitize/%: test/unit/%.cpp mk/test.mk
	@mkdir -p $(@D)
	$(compile_sanitize) $< $(gtest_libs) -o $@

# Joined, the library's tests read the headers and instantiate their templates only once.
build/test/unit/library build/test/sanitize/library: build/test/%/library: $(library_tests) mk/test.mk
	@mkdir -p $(@D)
	printf '#include "%s"\n' $(library_tests) >$@.cpp
	$(compile_$*) -iquote . $@.cpp $(gtest_libs) -o $@

build/test/fuzz/%: test/fuzz/%.cpp mk/test.mk
	@mkdir -p $(@D)
	$(FUZZ_CXX) $(test_flags) -O1 $(sanitizer_flags) -fsanitize=fuzzer $< -o $@

build/test/%.d: ;
# Only the goals' own, since another make may be writing the others.
-include $(wildcard $(addsuffix .d,$(filter build/test/%,$(MAKECMDGOALS))))
