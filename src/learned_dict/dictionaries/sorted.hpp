// Three searches of a sorted array.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <span>

#include "learned_dict/dictionaries/ranked.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {
namespace detail {

template <class Search>
struct SortedArray : Ranked<Search> {
  using Cell = Key;

  static constexpr std::size_t cells_for(std::size_t keys) noexcept { return keys; }
  static void build(Keys keys, std::span<Key> cells) noexcept {
    std::copy(keys.begin(), keys.end(), cells.begin());
  }

  static std::size_t size(Keys cells) noexcept { return cells.size(); }
  static Key key_at(Keys cells, std::size_t rank) noexcept { return cells[rank]; }
};

// How many of `keys`, which are sorted and not empty, are below `key`. The number of steps depends
// on the size alone.
template <bool kPrefetch = false>
std::size_t count_below(Keys keys, Key key) noexcept {
  std::size_t first = 0;
  for (std::size_t left = keys.size(); left > 1;) {
    const std::size_t step = left / 2;
    left -= step;
    if constexpr (kPrefetch) {
      __builtin_prefetch(&keys[first + left / 2]);
      __builtin_prefetch(&keys[first + step + left / 2]);
    }
    first = keys[first + step] < key ? first + step : first;
  }
  return first + static_cast<std::size_t>(keys[first] < key);
}

}  // namespace detail

// Standard binary search: it branches on each comparison, and stops at a match.
struct Bbs : detail::SortedArray<Bbs> {
  static std::size_t rank(Keys cells, Key key) noexcept {
    std::size_t first = 0;
    for (std::size_t end = cells.size(); first < end;) {
      const std::size_t middle = first + (end - first) / 2;
      if (cells[middle] < key) {
        first = middle + 1;
      } else if (cells[middle] > key) {
        end = middle;
      } else {
        return middle;
      }
    }
    return first;
  }
};

// Branch-free binary search, which prefetches both of the next step's candidates.
struct Bfs : detail::SortedArray<Bfs> {
  static std::size_t rank(Keys cells, Key key) noexcept {
    return detail::count_below<true>(cells, key);
  }
};

// Interpolation search. On skewed keys it can advance by one key a probe, so after log2(n) probes
// binary search takes over.
struct Ibs : detail::SortedArray<Ibs> {
  static std::size_t rank(Keys cells, Key key) noexcept {
    if (key <= cells.front()) return 0;
    if (key > cells.back()) return cells.size();
    // cells[below] < key <= cells[above] throughout, so the divisor is never zero.
    std::size_t below = 0;
    std::size_t above = cells.size() - 1;
    for (auto probes = std::bit_width(cells.size()); probes > 0; --probes) {
      if (above - below == 1 || cells[above] == key) return above;
      const double share = static_cast<double>(gap_between(cells[below], key)) /
                           static_cast<double>(gap_between(cells[below], cells[above]));
      const auto step = static_cast<std::size_t>(share * static_cast<double>(above - below));
      const std::size_t probe = std::clamp(below + step, below + 1, above - 1);
      if (cells[probe] < key) {
        below = probe;
      } else {
        above = probe;
      }
    }
    return below + Bfs::rank(cells.subspan(below, above - below), key);
  }
};

}  // namespace learned_dict
