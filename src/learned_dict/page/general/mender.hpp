// Sorting by a comparator that is dear, and may even contradict itself.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>

#include "learned_dict/page/general/heads.hpp"

namespace learned_dict::page::general {

// A merge sort that takes one comparison for each item if they are in order, and few more for each
// stretch that is not.
template <class Item, class Less, class Foresee = std::identity>
class Mender {
 public:
  // `spare` has room for all the items. foresee() is given those that will soon be compared.
  Mender(Item* spare, Less less, Foresee foresee = {}) noexcept
      : spare_(spare), less_(less), foresee_(foresee) {}

  void sort(std::span<Item> items) noexcept { sort_part(items, items); }

  // Each part is in order.
  void merge(std::span<Item> items, std::size_t middle) noexcept {
    if (middle == 0 || middle == items.size() || !less_(items[middle], items[middle - 1])) return;
    const std::size_t later = first_not_near({1, middle}, [&](std::size_t back) {
      return less_(items[middle], items[middle - 1 - back]);
    });
    Item* out = &items[middle - later];
    std::span<const Item> left(spare_, std::copy_n(out, later, spare_));
    std::span<const Item> right = items.subspan(middle);
    const auto take = [&](std::span<const Item>& from, std::size_t count) {
      for (const Item& item : from.first(count)) *out++ = item;
      from = from.subspan(count);
      foresee_after(from);
    };
    take(right, 1);
    // One side that keeps winning is likely to go on.
    constexpr int kStreak = 6;
    for (int streak = 0; !left.empty() && !right.empty();) {
      if (streak >= kStreak || streak <= -kStreak) {
        const bool from_right = std::exchange(streak, 0) > 0;
        std::span<const Item>& side = from_right ? right : left;
        take(side, first_not_near({0, side.size()}, [&](std::size_t at) {
               return from_right ? less_(right[at], left[0]) : !less_(right[0], left[at]);
             }));
      } else if (less_(right[0], left[0])) {
        take(right, 1);
        streak = std::max(streak, 0) + 1;
      } else {
        take(left, 1);
        streak = std::min(streak, 0) - 1;
      }
    }
    take(left, left.size());
  }

 private:
  void foresee_after(std::span<const Item> coming) const noexcept {
    constexpr std::size_t kAhead = 12;
    if (coming.size() > kAhead) static_cast<void>(foresee_(coming[kAhead]));
  }

  // NOLINTNEXTLINE(misc-no-recursion): it halves.
  void sort_part(std::span<Item> items, std::span<const Item> all) noexcept {
    constexpr std::size_t kSmall = 8;
    if (items.size() > kSmall) {
      sort_part(items.first(items.size() / 2), all);
      sort_part(items.subspan(items.size() / 2), all);
      return merge(items, items.size() / 2);
    }
    for (const Item& item : items) foresee_after(all.subspan(&item - all.data()));
    for (std::size_t at = 1; at < items.size(); ++at) {
      const Item item = items[at];
      if (!less_(item, items[at - 1])) continue;
      const std::size_t place =
          first_not({0, at - 1}, [&](std::size_t other) { return !less_(item, items[other]); });
      std::move_backward(&items[place], &items[at], &items[at] + 1);
      items[place] = item;
    }
  }

  Item* spare_;
  Less less_;
  Foresee foresee_;
};

}  // namespace learned_dict::page::general
