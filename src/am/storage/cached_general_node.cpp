#include "am/storage/cached_general_node.hpp"

namespace learned_bin {
namespace {

using general::Key;
using general::Side;

using GeneralNode = CachedNode<GeneralIndex>;

constexpr std::array kLeastFence{std::byte{0}, static_cast<std::byte>(Side::kBefore)};
constexpr std::array kEndFence{std::byte{0}, static_cast<std::byte>(Side::kAfter)};

// Making the words takes as long as so many searches without them, and longer if it must learn
// their characters. A session that asks once should not pay for that.
constexpr std::uint16_t kSearchesForBins = 48;

}  // namespace

std::size_t GeneralNode::bytes_for(const NodeSource<GeneralIndex>& source) {
  const CachedNode* parent = source.parent;
  const std::size_t bounds = parent == nullptr ? kLeastFence.size() + kEndFence.size()
                                               : parent->bytes_of(source.child).size() +
                                                     parent->bytes_of(source.child + 1).size();
  const std::size_t fences = source.node.listed.page.hole_start - sizeof(general::DirNode) -
                             (source.node.count - 1U) * general::DirNode::kChildHead;
  return sizeof(CachedNode) - (page::kMaxChildren - source.node.count) * sizeof(Child) + bounds +
         fences;
}

GeneralNode::CachedNode(BlockNumber block, std::uint64_t changes,
                        const NodeSource<GeneralIndex>& source)
    : NodeCopy(block, changes, source.node), schema_(&source.index.schema()) {
  general::DirNode::Children room;
  const std::span<const general::Child> children = source.node.children(room);
  auto* next = reinterpret_cast<std::byte*>(children_.data() + children.size() + 2);
  std::size_t at = 0;
  const auto keep = [&](general::Bytes fence, BlockNumber child) {
    children_[at++] = {0, Link::to(child), {}, static_cast<std::uint16_t>(next - memory())};
    next = std::copy(fence.begin(), fence.end(), next);
  };
  const CachedNode* parent = source.parent;
  keep(parent != nullptr ? parent->bytes_of(source.child) : kLeastFence, children[0].block);
  for (const general::Child& child : children.subspan(1)) keep(child.bytes(), child.block);
  keep(parent != nullptr ? parent->bytes_of(source.child + 1) : kEndFence, kNoBlock);
  keep({}, kNoBlock);
}

// The first value of a bulky one is its row.
template <class Use>
auto GeneralNode::with_fence(std::size_t child, Use use) const {
  std::array<Value, general::kMaxColumns> values;
  const auto spot = general::load_fence(*schema_, bytes_of(child), values.data());
  return use(Key{spot.value_or(general::Spot{}), values.data()});
}

void GeneralNode::find_shared_start() {
  std::size_t values =
      general::load_fence(*schema_, bytes_of(1), sample_.data()).value_or(general::Spot{}).count;
  std::size_t bytes = 0;
  for (std::size_t child = 1; child < count() && !has_bulky_fence_; ++child) {
    with_fence(child, [&](const Key& fence) {
      has_bulky_fence_ = fence.values[0].is_bulky();
      if (has_bulky_fence_) return;
      std::size_t same = 0;
      while (same < std::min<std::size_t>(values, fence.count) &&
             identical(fence.values[same], sample_[same])) {
        ++same;
      }
      const bool is_string = same < fence.count && schema_->field(same).is_string;
      if (same < values) bytes = is_string ? sample_[same].bytes().size() : 0;
      values = same;
      // No bytes are shared unless the sample has that value too.
      if (bytes > 0) {
        bytes = is_string ? general::common_prefix(sample_[same].bytes().first(bytes),
                                                   fence.values[same].bytes())
                          : 0;
      }
    });
  }
  shared_values_ = static_cast<std::uint16_t>(values);
  if (bytes > 0 && weights() != nullptr)
    bytes = weights()->encoding().start_of(sample_[values].bytes(), bytes);
  shared_bytes_ = static_cast<std::uint16_t>(bytes);
}

general::Weights* GeneralNode::weights() const {
  return shared_values_ < schema_->key_fields() ? schema_->field(shared_values_).weights : nullptr;
}

bool GeneralNode::has_bins() {
  if (has_words_ && (weights() == nullptr || weights()->letters() == letters_)) [[likely]]
    return true;
  if (count() < 3 || has_bulky_fence_ || ++searches_without_bins_ < kSearchesForBins) return false;
  searches_without_bins_ = 0;
  has_words_ = false;
  find_shared_start();
  if (!has_bulky_fence_) make_words();
  return has_words_;
}

void GeneralNode::make_words() {
  constexpr std::size_t kMostLettersInWord = 16;
  for (std::size_t child = 1; child < count() && weights() != nullptr; ++child) {
    with_fence(child, [&](const Key& fence) {
      if (fence.count == shared_values_) return;
      weights()->learn(fence.values[shared_values_].bytes().subspan(shared_bytes_),
                       kMostLettersInWord);
    });
  }
  // The words must not fall, though a guess can.
  std::uint64_t word = 0;
  for (std::size_t child = 1; child < count(); ++child) {
    word = std::max(
        word, with_fence(child, [&](const Key& fence) { return word_of(fence); }).value_or(0));
    children_[child].word = word;
  }
  make_bins({children_[1].word, word}, [&](std::size_t child) { return children_[child].word; });
  letters_ = weights() != nullptr ? weights()->letters() : 0;
  has_words_ = true;
}

bool GeneralNode::starts_as_fences_do(const Key& key) const {
  if (key.count < shared_values_ + (shared_bytes_ > 0 ? 1 : 0)) return false;
  for (std::size_t at = 0; at < shared_values_; ++at) {
    if (!identical(key.values[at], sample_[at])) return false;
  }
  if (shared_bytes_ == 0) return true;
  const Value next = key.values[shared_values_];
  return !next.is_foreign() &&
         general::common_prefix(next.bytes(), sample_[shared_values_].bytes()) >= shared_bytes_;
}

// Takes a key that starts as the fences do.
std::optional<std::uint64_t> GeneralNode::word_of(const Key& key) const {
  if (key.count == shared_values_) {
    return key.side == Side::kAtTid ? key.tid : (key.side == Side::kBefore ? 0 : kMaxOrdered);
  }
  const general::Field& field = schema_->field(shared_values_);
  const Value value = key.values[shared_values_];
  if (field.order == general::Order::kOpaque) return std::nullopt;
  if (value.is_null()) return field.nulls_first ? 0 : kMaxOrdered;
  std::size_t from = shared_bytes_;
  const std::optional<std::uint64_t> word = !field.is_string ? value.number()
                                            : field.weights == nullptr
                                                ? general::leading_word(value.bytes(), from)
                                                : field.weights->digest(value.bytes(), from);
  return word && field.descending ? ~*word : word;
}

template <bool kMayGuess>
std::size_t GeneralNode::search_all(const Key& key) const {
  return general::first_not({1, count()},
                            [&](std::size_t child) {
                              return general::compare_fence<kMayGuess>(*schema_, bytes_of(child),
                                                                       key) <= 0;
                            }) -
         1;
}

std::size_t GeneralNode::guess(const Key& key) {
  const std::optional<std::uint64_t> word =
      has_bins() && starts_as_fences_do(key) ? word_of(key) : std::nullopt;
  if (!word) return search_all<true>(key);
  return search(children_.data(), *word, [&](const Child& child) {
    if (child.word != *word) [[likely]]
      return child.word < *word;
    return general::compare_fence<true>(*schema_, bytes_of(&child - children_.data()), key) <= 0;
  });
}

std::size_t GeneralNode::guess(const general::Position& position) {
  return position.open([&](const Key& key) { return guess(key); });
}

// Whatever the order of its fences, those beside the child are on either side of the position.
std::size_t GeneralNode::find(const general::Position& position) {
  return position.open([&](const Key& key) {
    const auto starts_by = [&](std::size_t child) {
      return general::compare_fence(*schema_, bytes_of(child), key) <= 0;
    };
    const std::size_t child = guess(key);
    const bool is_right =
        (child == 0 || starts_by(child)) && (child + 1 == count() || !starts_by(child + 1));
    return is_right ? child : search_all<false>(key);
  });
}

}  // namespace learned_bin
