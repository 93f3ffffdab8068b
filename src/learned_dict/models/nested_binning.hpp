// Binning in which an overfull bin gets bins of its own, over just the range of its keys. One
// outlier then costs one more level, where it would put all other keys in one flat bin.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {

struct Nesting {
  std::size_t keys_per_bin = 8;  // on average, at each level
  std::size_t max_bucket = 64;   // a bin with more keys is overfull
};

class NestedBinning {
 public:
  // Bins this deep are not divided, which bounds time and space on any keys.
  static constexpr unsigned kMaxDepth = 8;

  explicit NestedBinning(Keys keys, Nesting nesting = {}) {
    if (nesting.keys_per_bin == 0 || nesting.max_bucket < nesting.keys_per_bin) {
      throw std::invalid_argument("learned_dict: nesting needs 1 <= keys_per_bin <= max_bucket");
    }
    add_node(checked(keys), nesting, 1);
    count_ = std::max<Offset>(count_, 1);
  }

  [[nodiscard]] std::size_t count() const noexcept { return count_; }

  [[nodiscard]] std::size_t bucket(Key key) const noexcept {
    Offset entry = kNodeFlag;
    while (entry >= kNodeFlag) {
      const Node& node = nodes_[entry - kNodeFlag];
      entry = entries_[node.first_entry + node.binning.bin(to_ordered(key))];
    }
    return entry;
  }

  [[nodiscard]] std::size_t bytes() const noexcept {
    return nodes_.size() * sizeof(Node) + entries_.size() * sizeof(Offset);
  }

 private:
  static constexpr Offset kNodeFlag = Offset{1} << 31;

  struct Node {
    Binning binning;
    std::size_t first_entry;
  };

  // NOLINTNEXTLINE(misc-no-recursion): at most kMaxDepth deep.
  Offset add_node(Keys keys, const Nesting& nesting, unsigned depth) {
    const auto node = static_cast<Offset>(nodes_.size());
    const Binning binning(range_of(keys), keys.size() / nesting.keys_per_bin + 1);
    const std::size_t first_entry = entries_.size();
    nodes_.push_back({binning, first_entry});
    entries_.resize(first_entry + binning.count());
    for (std::size_t bin = 0; bin < binning.count(); ++bin) {
      std::size_t size = 0;
      while (size < keys.size() && binning.bin(to_ordered(keys[size])) == bin) ++size;
      if (size > nesting.max_bucket && depth < kMaxDepth) {
        const Offset child = add_node(keys.first(size), nesting, depth + 1);
        entries_[first_entry + bin] = kNodeFlag + child;
      } else {
        // An empty bin joins the bucket before it.
        if (size > 0) ++count_;
        entries_[first_entry + bin] = std::max<Offset>(count_, 1) - 1;
      }
      keys = keys.subspan(size);
    }
    return node;
  }

  std::vector<Node> nodes_;
  std::vector<Offset> entries_;  // for each bin, its bucket or kNodeFlag + its node
  Offset count_ = 0;
};

}  // namespace learned_dict
