// The options of CREATE INDEX ... WITH.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

struct Options {
  Kind leaf_kind;
  std::uint64_t bins;  // 0 is automatic
  std::size_t fillfactor;
};

void register_options();
bytea* parse_options(Datum options, bool validate);
Options options_of(Relation index);

}  // namespace learned_bin
