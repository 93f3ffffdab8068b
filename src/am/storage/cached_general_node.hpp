// A backend's copy of a general directory node.
#pragma once

#include "am/storage/cached_node.hpp"

namespace learned_bin {

// The methods are those of a narrow one. It bins a word of the order key, taken from where its
// fences first differ. It has the bounds that its parent gave it, which may be out of date.
template <>
class CachedNode<GeneralIndex> : public NodeCopy {
 public:
  static std::size_t bytes_for(const NodeSource<GeneralIndex>& source);

  // It calls no comparator.
  CachedNode(BlockNumber block, std::uint64_t changes, const NodeSource<GeneralIndex>& source);

  // Call before all else, each time: the copy can outlast a schema.
  void use(const general::Schema& schema) { schema_ = &schema; }

  [[nodiscard]] general::Position fence(std::size_t child) const {
    return general::Position::of_fence(*schema_, bytes_of(child));
  }
  static bool starts_after(const general::Position& /*position*/) { return false; }
  static bool covers(const general::Position& /*position*/) { return true; }

  [[gnu::noinline]] std::size_t find(const general::Position& position);
  // The same, but it may be wrong.
  [[gnu::noinline]] std::size_t guess(const general::Position& position);

  Link& child(std::size_t child) { return children_[child].link; }
  general::LeafSketch& sketch(std::size_t child) { return children_[child].sketch; }
  static std::uint64_t place_in(std::size_t /*child*/, const general::Position& /*position*/) {
    return 0;
  }

 private:
  // The fences' bytes follow the children.
  struct Child {
    std::uint64_t word;
    Link link;
    general::LeafSketch sketch;
    std::uint16_t fence_start;
  };

  [[nodiscard]] const std::byte* memory() const { return reinterpret_cast<const std::byte*>(this); }
  [[nodiscard]] general::Bytes bytes_of(std::size_t child) const {
    return {memory() + children_[child].fence_start, memory() + children_[child + 1].fence_start};
  }

  std::size_t guess(const general::Key& key);
  template <bool kMayGuess>
  [[nodiscard]] std::size_t search_all(const general::Key& key) const;
  template <class Use>
  auto with_fence(std::size_t child, Use use) const;

  void find_shared_start();
  bool has_bins();
  void make_words();
  [[nodiscard]] bool starts_as_fences_do(const general::Key& key) const;
  [[nodiscard]] std::optional<std::uint64_t> word_of(const general::Key& key) const;
  [[nodiscard]] general::Weights* weights() const;

  const general::Schema* schema_;
  // All fences but the bounds have so many values in common, and so many bytes of the next.
  std::uint16_t shared_values_ = 0;
  std::uint16_t shared_bytes_ = 0;
  bool has_bulky_fence_ = false;
  bool has_words_ = false;
  std::uint16_t searches_without_bins_ = 0;
  std::size_t letters_ = 0;                         // that the weights had when the words were made
  std::array<Value, general::kMaxColumns> sample_;  // the values of one of those fences
  // They end with the high bound, and with where that ends.
  std::array<Child, page::kMaxChildren + 2> children_;
};

}  // namespace learned_bin
