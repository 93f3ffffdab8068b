// What neighbouring entries must share for one row of the node to stand for them all. The planner
// and the executor each work it out, from what they know of the index.
#pragma once

#include "am/keys/shared_prefix.hpp"
#include "am/nodes/aggregate/aggregate.hpp"

namespace learned_bin {

struct IndexKey {
  int number;  // from 1
  Oid family;
  Oid collation;
  bool descending;
};

class RunShape {
 public:
  explicit RunShape(Reading reading) : skips_(reading == Reading::kSkipsRuns) {}

  // Takes a column of the node whose value is this key. False if the index cannot tell apart all
  // that the query can, or has another order.
  [[nodiscard]] bool include(const NodeColumn& column, const IndexKey& key);

  [[nodiscard]] SharedPrefix prefix() const;
  // A scan can count to its very end, but has no place there to skip to.
  [[nodiscard]] bool is_bounded() const { return !skips_ || prefix().columns > 0; }

  // The key after the prefix, if only the ends of its values in each run matter; or 0.
  [[nodiscard]] int ordered_key() const {
    return ordered_key_ > shared_.columns ? ordered_key_ : 0;
  }
  // Whether the end that a scan meets last is wanted.
  [[nodiscard]] bool wants_far_end(ScanDirection direction) const {
    return ordered_key() > 0 && (ScanDirectionIsBackward(direction) ? wants_first_ : wants_last_);
  }

 private:
  bool skips_;
  SharedPrefix shared_;
  int ordered_key_ = 0;
  bool wants_first_ = false;
  bool wants_last_ = false;
};

}  // namespace learned_bin
