// A second reader that goes ahead of a scan, past the end of its batch, to tell the read-ahead
// which table blocks are coming. What it finds is only ever a hint.
#pragma once

#include "am/scan/batch.hpp"

namespace learned_bin {

template <KeyFamily Index>
class Scout {
 public:
  using Order = Conditions<Index>;
  using Coordinate = typename Order::Coordinate;

  // `index` and `conditions` must outlive it.
  Scout(const Index& index, IndexScanDesc scan, const Order& conditions)
      : batch_(index, scan), conditions_(conditions) {
    batch_.lock_no_keys();
  }

  // It will look at what follows `behind`, as far as `stop`.
  void start(const Coordinate& behind, const Coordinate& stop, bool forward) {
    batch_.leave();
    batch_.restart();
    batch_.covered() = {behind, behind};
    stop_ = stop;
    forward_ = forward;
    seen_ = 0;
  }

  // The next block other than `latest`, unless that lies far off or there is none.
  BlockNumber next(BlockNumber latest) {
    for (int reads = 0;; ++reads) {
      for (const auto entries = batch_.entries(); seen_ < entries.size();) {
        const std::size_t at = forward_ ? seen_ : entries.size() - 1 - seen_;
        ++seen_;
        if (block_of(entries[at].tid) != latest) return block_of(entries[at].tid);
      }
      if (reads == kMostReads || !read_on()) return InvalidBlockNumber;
    }
  }

  void release() { batch_.release(); }

 private:
  static constexpr int kMostReads = 4;

  bool read_on() {
    Stretch<Coordinate> stretch;
    if (!conditions_.find(batch_.beyond(forward_), forward_, stretch) ||
        (forward_ ? stretch.first > stop_ : stretch.last < stop_)) {
      return false;
    }
    batch_.leave();
    batch_.read(conditions_, stretch, stop_, forward_ ? Direction::kForward : Direction::kBackward);
    seen_ = 0;
    return true;
  }

  Batch<Index> batch_;
  Coordinate stop_{};
  const Order& conditions_;
  std::size_t seen_ = 0;
  bool forward_ = true;
};

}  // namespace learned_bin
