// Cutting sorted entries into the leaves of a new index.
#pragma once

#include "am/build/waiting_entries.hpp"
#include "am/server/options.hpp"

namespace learned_bin {

// Where the leaves go.
template <KeyFamily Index>
class LeafTaker {
 public:
  virtual std::byte* blank_page() = 0;
  // That page now has these entries.
  virtual void take(const PositionOf<Index>& low, std::span<const EntryOf<Index>> entries) = 0;

 protected:
  ~LeafTaker() = default;
};

template <KeyFamily Index>
class LeafCutter {
 public:
  using Entry = EntryOf<Index>;

  // The first leaf starts at `low`.
  LeafCutter(const Index& index, LeafTaker<Index>& taker, const PositionOf<Index>& low);

  // Takes records in order. One that is out of order or repeated raises an error.
  void add(Records records);

  // Ends a leaf at this fence, which follows all the records so far, and starts the next there.
  void cut_at(const PositionOf<Index>& fence);

  // After cut_at(): others have made the leaves from there up to this fence.
  void skip_to(const PositionOf<Index>& fence) { low_ = fence; }

  [[nodiscard]] bool has_ended() const { return low_ == kEndOf<Index>; }
  [[nodiscard]] Kind leaf_kind() const { return options_.leaf_kind; }

 private:
  void refuse(const Entry& entry, const Entry& previous) const;
  std::size_t longest_fit(std::span<const Entry> ahead);
  std::size_t write_leaf(std::span<const Entry> all, const PositionOf<Index>* end);

  PositionOf<Index> low_;  // of the next leaf
  const Index& index_;
  LeafTaker<Index>& taker_;
  Options options_;
  WaitingEntries<Index> waiting_;
  std::size_t latest_fit_ = kMaxPacked;
};

}  // namespace learned_bin
