// The tuned static set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "learned_dict/keys.hpp"
#include "learned_dict/set/packed_layout.hpp"
#include "learned_dict/set/searches.hpp"
#include "learned_dict/set/simd.hpp"
#include "learned_dict/set/spread_layout.hpp"

namespace learned_dict {

// Immutable, so any number of threads may search it, and copies share their storage.
class Set {
 public:
  // Copies the keys, which must increase strictly.
  explicit Set(Keys keys, Simd simd = best_simd()) : size_(checked(keys).size()) {
    if (simd > best_simd()) {
      throw std::invalid_argument("learned_dict: this processor lacks the chosen instruction set");
    }
    if (keys.empty()) return;
    if (std::optional<detail::SpreadLayout> spread = detail::SpreadLayout::fit(keys)) {
      adopt(*std::move(spread), simd);
    } else {
      adopt(detail::PackedLayout(keys), simd);
    }
  }

  // With these declared, a move is a copy, and leaves no pointer dangling in its source.
  Set(const Set&) = default;
  Set& operator=(const Set&) = default;
  ~Set() = default;

  [[nodiscard]] bool contains(Key key) const noexcept {
    return searcher_.contains(layout_.get(), key);
  }

  // The largest key below `key`.
  [[nodiscard]] std::optional<Key> predecessor(Key key) const noexcept {
    return detail::key_before(slots_, searcher_.lower_bound(layout_.get(), key));
  }

  // The keys from `low` to `high`, both included, in order.
  [[nodiscard]] std::vector<Key> range(Key low, Key high) const {
    std::vector<Key> found;
    for (const Key key : slots_.subspan(searcher_.lower_bound(layout_.get(), low))) {
      if (key > high) break;
      if (found.empty() || found.back() != key) found.push_back(key);
    }
    return found;
  }

  // Batches overlap their cache misses. answers[i] is for queries[i], which may be in any order.
  void contains(Keys queries, std::span<std::uint8_t> answers) const {
    require_same_size(queries.size(), answers.size());
    searcher_.contains_each(layout_.get(), queries, answers.data());
  }

  void predecessor(Keys queries, std::span<std::optional<Key>> answers) const {
    require_same_size(queries.size(), answers.size());
    searcher_.predecessor_each(layout_.get(), queries, answers.data());
  }

  [[nodiscard]] std::size_t size() const noexcept { return size_; }

  // The keys included. At most 12 a key, plus 512.
  [[nodiscard]] std::size_t bytes() const noexcept { return bytes_; }

 private:
  template <class Layout>
  void adopt(Layout layout, Simd simd) {
    const auto owned = std::make_shared<const Layout>(std::move(layout));
    searcher_ = detail::searcher_for<Layout>(simd);
    slots_ = owned->slots();
    bytes_ = owned->bytes();
    layout_ = owned;
  }

  static void require_same_size(std::size_t queries, std::size_t answers) {
    if (queries != answers) {
      throw std::invalid_argument("learned_dict: a batch needs one answer for each query");
    }
  }

  detail::Searcher searcher_ = detail::kEmptySearcher;
  std::shared_ptr<const void> layout_;
  Keys slots_;
  std::size_t size_;
  std::size_t bytes_ = 0;
};

}  // namespace learned_dict
