EXTENSION = learned_dict
MODULE_big = learned_dict
OBJS = $(patsubst %.cpp,%.o,$(wildcard src/am/*.cpp))
DATA = $(wildcard sql/learned_dict--*.sql)

PG_CPPFLAGS = -Isrc
PG_CXXFLAGS = -std=c++20 -fno-exceptions -fno-rtti -fvisibility=hidden -Wall -Wextra

# The JIT has nothing to inline from an access method.
override with_llvm = no

PG_CONFIG ?= pg_config
include $(shell $(PG_CONFIG) --pgxs)

$(OBJS): $(wildcard src/am/*.hpp src/learned_dict/core/*.hpp src/learned_dict/page/*.hpp)
