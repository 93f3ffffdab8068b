// Fitting a directory to the leaves' fences.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/common/family.hpp"
#include "learned_dict/page/common/meta.hpp"

namespace learned_dict::page {

// A leaf's width is a gap between the keys that the model bins.
template <class Position>
void include_width(Gaps& gaps, const BasicFences<Position>& leaf) noexcept {
  if (is_key_fence(leaf.low) && is_key_fence(leaf.high)) {
    gaps.include(binned_key(leaf.high) - binned_key(leaf.low));
  }
}

// Adds the binned keys of a leaf's entries, which are in order, leaving out those that start with a
// NULL.
template <FixedWidthFamily F>
void include_keys(KeyRange& keys, const typename F::Position& in_leaf,
                  std::span<const typename F::Entry> entries) noexcept {
  const auto first_from = [&](const typename F::Position& bound) {
    return std::partition_point(entries.begin(), entries.end(), [&](const auto& entry) {
      return F::absolute(in_leaf, entry.position()) < bound;
    });
  };
  const std::span values(first_from(F::values().low), first_from(F::values().high));
  if (values.empty()) return;
  keys.include(binned_key(values.front().position()));
  keys.include(binned_key(values.back().position()));
}

struct Fit {
  Binning model;
  RebuildPolicy policy;
};

// `keys` spans the index's entries. `wanted_bins` is 0 to let the number of leaves decide.
template <FixedWidthFamily F>
Fit fit_model(std::span<const typename F::Child> leaves, KeyRange keys, std::uint64_t entries,
              RebuildPolicy policy, std::uint64_t wanted_bins) noexcept {
  // A bucket takes hundreds of leaves, so finer bins would only lengthen the table.
  constexpr std::uint64_t kLeavesPerBin = 4;
  KeyRange fence_keys;
  Gaps gaps;
  for (std::size_t index = 1; index < leaves.size(); ++index) {
    const auto fence = leaves[index].fence();
    if (is_key_fence(fence)) fence_keys.include(binned_key(fence));
    include_width<decltype(leaves[0].fence())>(gaps, {leaves[index - 1].fence(), fence});
  }
  policy.refit(kCappedPolicy, entries, keys, gaps);

  // Fences leave out the few outliers that would crowd all other keys into one bin.
  KeyRange range = policy.padded(kCappedPolicy, fence_keys.empty() ? keys : fence_keys);
  const std::uint64_t bins =
      std::min(wanted_bins > 0 ? wanted_bins : leaves.size() / kLeavesPerBin, Meta::kMaxBins);
  if (range.empty()) range = {0, kMaxOrdered};
  if (range.span() < bins) range = range.padded(bins);
  return {Binning(range, bins), policy};
}

// Other keys all fall in one bin.
template <KeyFamily F>
requires(!F::kFixedWidth) Fit
    fit_model(std::span<const typename F::Child> /*leaves*/, KeyRange /*keys*/,
              std::uint64_t entries, RebuildPolicy policy, std::uint64_t /*wanted_bins*/)
noexcept {
  policy.refit(kCappedPolicy, entries, {}, {});
  return {Binning({0, kMaxOrdered}, 1), policy};
}

// Writes a directory through `add_page`, which takes a function that lays out a page, calls it on
// a page of its choosing, and returns that page's block.
template <KeyFamily F, class AddPage>
class DirectoryWriter {
 public:
  using Child = typename F::Child;
  using Position = typename F::Position;

  // Neighbouring bins share a node up to `most_shared` leaves.
  DirectoryWriter(const F& /*family*/, const Binning& model, AddPage add_page,
                  std::size_t most_shared = kMaxChildren) noexcept
      : model_(model), add_page_(add_page), most_shared_(most_shared) {}

  // Overwrites `leaves`. `table` has a place for each bin; the front of it that is returned holds
  // the metapage's slots.
  std::span<const BlockNumber> write(std::span<Child> leaves, std::span<BlockNumber> table) {
    if constexpr (F::kFixedWidth) {
      return write_buckets(leaves, table);
    } else {
      table[0] = write_tree(leaves);
      return table;
    }
  }

 private:
  // Leaves room for the splits that come before the next rebuild.
  static constexpr std::size_t kFillPercent = 75;

  // For fences of any length, whose nodes are filled by their bytes.
  BlockNumber write_tree(std::span<Child> children) {
    const std::size_t most = std::min(most_shared_, kMaxChildren * kFillPercent / 100);
    for (std::size_t level = 0;; ++level) {
      std::size_t nodes = 0;
      for (std::span<const Child> rest = children; !rest.empty(); ++nodes) {
        const auto own = rest.first(F::Node::longest_fit(rest, most, kFillPercent));
        const BlockNumber node =
            add_page_([&](std::byte* page) { F::Node::lay_out(page, level, own); });
        children[nodes] = own[0];
        children[nodes].block = node;
        rest = rest.subspan(own.size());
      }
      if (nodes == 1) return children[0].block;
      children = children.first(nodes);
    }
  }

  std::span<const BlockNumber> write_buckets(std::span<Child> leaves,
                                             std::span<BlockNumber> table) {
    capacity_ = F::Node::capacity_for(leaves);
    BlockNumber previous = kNoBlock;
    std::size_t next_bin = 0;
    while (!leaves.empty()) {
      const std::size_t size = bucket_size(leaves);
      const bool last = size == leaves.size();
      const Position high = last ? F::kRegionEnds.back() : leaves[size].fence();
      previous = write_bucket(leaves.first(size), high, previous);
      // The bin of `high` names the next bucket; its positions below `high` step back from there.
      const std::size_t end_bin = last ? table.size() : model_.bin(binned_key(high));
      for (; next_bin < end_bin; ++next_bin) table[next_bin] = previous;
      leaves = leaves.subspan(size);
    }
    return table.size() > Meta::kSlots ? write_table(table) : table;
  }

  [[nodiscard]] std::size_t fill() const noexcept { return capacity_ * kFillPercent / 100; }

  // A bin's fences share a bucket; neighbouring bins join them while all fit in one node.
  [[nodiscard]] std::size_t bucket_size(std::span<const Child> leaves) const noexcept {
    const auto bin = [&](const Child& leaf) { return model_.bin(binned_key(leaf.fence())); };
    const std::size_t shared = std::min(fill(), most_shared_);
    if (leaves.size() <= shared) return leaves.size();
    const std::uint64_t end_bin = std::max(bin(leaves[shared]), bin(leaves[0]) + 1);
    const auto end = std::partition_point(leaves.begin(), leaves.end(),
                                          [&](const Child& leaf) { return bin(leaf) < end_bin; });
    return static_cast<std::size_t>(end - leaves.begin());
  }

  BlockNumber write_bucket(std::span<Child> children, const Position& high, BlockNumber previous) {
    std::size_t level = 0;
    for (; children.size() > capacity_; ++level) {
      const std::size_t nodes = (children.size() + fill() - 1) / fill();
      for (std::size_t index = 0; index < nodes; ++index) {
        const std::size_t from = children.size() * index / nodes;
        const std::size_t to = children.size() * (index + 1) / nodes;
        const Position end = to < children.size() ? children[to].fence() : high;
        const BlockNumber node =
            write_node(children.subspan(from, to - from), end, level, kNoBlock);
        children[index] = children[from];
        children[index].block = node;
      }
      children = children.first(nodes);
    }
    return write_node(children, high, level, previous);
  }

  BlockNumber write_node(std::span<const Child> children, const Position& high, std::size_t level,
                         BlockNumber previous) {
    return add_page_([&](std::byte* page) {
      F::Node::lay_out(page, high, level, children).previous_bucket = previous;
    });
  }

  std::span<const BlockNumber> write_table(std::span<BlockNumber> table) {
    std::size_t pages = 0;
    for (std::size_t first = 0; first < table.size(); first += BinTable::kBins) {
      const auto part = table.subspan(first, std::min(BinTable::kBins, table.size() - first));
      table[pages++] = add_page_([&](std::byte* page) {
        auto& head = reset<BinTable>(page, Kind::kBinTable);
        head.first_bin = first;
        std::copy(part.begin(), part.end(), head.buckets.begin());
      });
    }
    return table.first(pages);
  }

  Binning model_;
  AddPage add_page_;
  std::size_t most_shared_;
  std::size_t capacity_ = 0;
};

}  // namespace learned_dict::page
