// Set's searches, for any layout and instruction set.
//
// A layout's slots() never decrease and hold only keys of the set. Its window(key) is the start of
// a cache line, with a whole window after it and only smaller keys before it. Nearly always the
// answer lies in that window.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/keys.hpp"
#include "learned_dict/set/simd.hpp"

namespace learned_dict::detail {

// The first slot that is not below `key`, given that slots[below] is. Takes time logarithmic in the
// distance.
[[gnu::noinline]] inline std::size_t gallop(const Keys slots, std::size_t below, Key key) noexcept {
  if (slots.back() < key) return slots.size();
  std::size_t step = kWindowKeys;
  for (; below + step < slots.size() && slots[below + step] < key; step *= 4) below += step;
  return below + count_below<true>(slots.subspan(below, std::min(step, slots.size() - below)), key);
}

// One set of searches, with the layout's type erased.
struct Searcher {
  bool (*contains)(const void*, Key) noexcept;
  std::size_t (*lower_bound)(const void*, Key) noexcept;
  void (*contains_each)(const void*, Keys, std::uint8_t*) noexcept;
  void (*predecessor_each)(const void*, Keys, std::optional<Key>*) noexcept;
};

inline std::optional<Key> key_before(Keys slots, std::size_t slot) noexcept {
  if (slot == 0) return std::nullopt;
  return slots[slot - 1];
}

template <class Layout, class Isa>
class LayoutSearches {
 public:
  static constexpr Searcher searcher() noexcept {
    return {Isa::template run<contains, const void*, Key>,
            Isa::template run<lower_bound, const void*, Key>,
            Isa::template run<contains_each, const void*, Keys, std::uint8_t*>,
            Isa::template run<predecessor_each, const void*, Keys, std::optional<Key>*>};
  }

 private:
  static constexpr std::size_t kGroup = 128;
  // The cache to prefetch into. It can have more misses outstanding than the first.
  static constexpr int kSecondLevel = 2;

  static const Layout& layout(const void* erased) noexcept {
    return *static_cast<const Layout*>(erased);
  }

  static bool contains(const void* erased, Key key) noexcept {
    return contains_from(layout(erased), layout(erased).template window<Isa>(key), key);
  }

  static std::size_t lower_bound(const void* erased, Key key) noexcept {
    return lower_bound_from(layout(erased), layout(erased).template window<Isa>(key), key);
  }

  static void contains_each(const void* erased, Keys queries, std::uint8_t* answers) noexcept {
    for_each_window(layout(erased), queries, [&](std::size_t window, Key key) {
      *answers++ = contains_from(layout(erased), window, key) ? 1 : 0;
    });
  }

  static void predecessor_each(const void* erased, Keys queries,
                               std::optional<Key>* answers) noexcept {
    for_each_window(layout(erased), queries, [&](std::size_t window, Key key) {
      *answers++ =
          key_before(layout(erased).slots(), lower_bound_from(layout(erased), window, key));
    });
  }

  static bool contains_from(const Layout& layout, std::size_t window, Key key) noexcept {
    const Key* keys = layout.slots().data() + window;
    if (keys[kWindowKeys - 1] < key) [[unlikely]] {
      return contains_after(layout, keys, key);
    }
    return Isa::holds(keys, key);
  }

  // Out of line, so that the usual path needs no stack frame.
  [[gnu::noinline]] static bool contains_after(const Layout& layout, const Key* window,
                                               Key key) noexcept {
    const Keys rest(window, layout.slots().data() + layout.slots().size());
    const std::size_t slot = gallop(rest, kWindowKeys - 1, key);
    return slot < rest.size() && rest[slot] == key;
  }

  static std::size_t lower_bound_from(const Layout& layout, std::size_t window, Key key) noexcept {
    const std::size_t below = Isa::count_below(layout.slots().data() + window, key);
    if (below == kWindowKeys) [[unlikely]] {
      return gallop(layout.slots(), window + kWindowKeys - 1, key);
    }
    return window + below;
  }

  // Takes a group of queries through each step together, so that their cache misses overlap.
  template <class Finish>
  static void for_each_window(const Layout& layout, Keys queries, Finish finish) noexcept {
    std::array<std::size_t, kGroup> windows;
    while (!queries.empty()) {
      const Keys group = queries.first(std::min(kGroup, queries.size()));
      queries = queries.subspan(group.size());
      if constexpr (Layout::kHasSignposts) {
        for (const Key key : group) __builtin_prefetch(layout.signpost(key), 0, kSecondLevel);
      }
      for (std::size_t i = 0; i < group.size(); ++i) {
        windows[i] = layout.template window<Isa>(group[i]);
        __builtin_prefetch(&layout.slots()[windows[i]], 0, kSecondLevel);
        __builtin_prefetch(&layout.slots()[windows[i] + kLineKeys], 0, kSecondLevel);
      }
      for (std::size_t i = 0; i < group.size(); ++i) finish(windows[i], group[i]);
    }
  }
};

template <class Layout>
Searcher searcher_for([[maybe_unused]] Simd simd) noexcept {
#ifdef __x86_64__
  if (simd == Simd::kAvx512) return LayoutSearches<Layout, Avx512>::searcher();
  if (simd == Simd::kAvx2) return LayoutSearches<Layout, Avx2>::searcher();
#endif
  return LayoutSearches<Layout, Portable>::searcher();
}

// The empty set has no key to fill a window with.
inline constexpr Searcher kEmptySearcher{
    [](const void*, Key) noexcept { return false; },
    [](const void*, Key) noexcept { return std::size_t{0}; },
    [](const void*, Keys queries, std::uint8_t* answers) noexcept {
      std::fill_n(answers, queries.size(), 0);
    },
    [](const void*, Keys queries, std::optional<Key>* answers) noexcept {
      std::fill_n(answers, queries.size(), std::nullopt);
    }};

}  // namespace learned_dict::detail
