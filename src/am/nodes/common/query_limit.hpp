// A query's OFFSET and LIMIT, for a node beneath the server's Limit. That node has checked their
// values by the time it asks for a row, and starts ours again whenever they change.
#pragma once

#include "am/server/planner.hpp"

namespace learned_bin {

class QueryLimit {
 public:
  // Whether they can be worked out a second time, with the same result.
  static bool can_repeat(const Query& query);
  // For a plan's custom_private.
  static List* store(const Query& query);

  QueryLimit(PlanState& node, List* stored) : node_(node), stored_(stored) {}

  std::int64_t offset() { return value_of(kOffset).value_or(0); }
  // How many of its sorted rows the query can want, with those before the offset; or -1.
  std::int64_t rows_needed();

 private:
  enum Part : std::uint8_t { kOffset, kCount };

  std::optional<std::int64_t> value_of(Part part);

  PlanState& node_;
  List* stored_;
  std::array<ExprState*, 2> states_{};
};

}  // namespace learned_bin
