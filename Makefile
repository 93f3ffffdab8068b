EXTENSION = learned_dict
MODULE_big = learned_dict
# The sources of each folder are compiled as one, which takes half the time. The largest come first.
folders = nodes scan keys inspect build change plan storage server
OBJS = $(folders:%=src/am/%.o) $(patsubst %.cpp,%.o,$(wildcard src/am/*.cpp))
DATA = $(wildcard sql/learned_dict--*.sql)

REGRESS = $(sort $(basename $(notdir $(filter-out $(DATA),$(wildcard sql/*.sql)))))
REGRESS_OPTS = --load-extension=$(EXTENSION)

PG_CPPFLAGS = -Isrc -isystem $(includedir_server)
PG_CXXFLAGS = -std=c++20 -fno-exceptions -fno-rtti -fno-threadsafe-statics -fvisibility=hidden \
  -Wall -Wextra -MMD -MP $(if $(findstring --enable-cassert,$(configure_args)),,-DNDEBUG) $(EXTRA_CXXFLAGS)
# A plain build needs nothing of this library, and a session then does not pay for loading it.
SHLIB_LINK = -Wl,--as-needed -lstdc++

# The JIT has nothing to inline from an access method.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))

# The targets in mk/ install PostgreSQL themselves, so they must work before it is there.
ifneq ($(PGXS),)
include $(PGXS)
else
all install uninstall installcheck clean:
	$(error $(PG_CONFIG) leads to no PGXS: run scripts/install-packages build, or set PG_CONFIG)
endif

# Every source reads this header, which would otherwise take most of the build's time.
shared_header = src/am/server/postgres.hpp
$(shared_header).gch: $(shared_header) Makefile
	$(CXX) $(CXXFLAGS) $(CPPFLAGS) -w -x c++-header $< -o $@

$(folders:%=src/am/%.o): src/am/%.o: src/am/%.joined
	$(COMPILE.cc) -x c++ -o $@ $<

# Rewritten only when a source comes or goes.
src/am/%.joined: FORCE
	@find src/am/$* -name '*.cpp' | LC_ALL=C sort | sed 's|src/\(.*\)|#include "\1"|' >$@.new
	@cmp -s $@.new $@ && rm $@.new || mv $@.new $@
.PHONY: FORCE

$(OBJS): private override CXXFLAGS += -include $(shared_header)
$(OBJS): $(shared_header).gch
-include $(OBJS:.o=.d) $(shared_header).d
include $(wildcard mk/*.mk)
