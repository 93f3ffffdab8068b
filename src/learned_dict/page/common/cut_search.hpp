// Where else to cut a leaf, if a half has no room for its entries and the new fence.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

namespace learned_dict::page {

// It bisects, away from the half that overflows. That can miss, since fences differ in length and
// fewer entries may take more room, so it then proposes every cut in turn.
class CutSearch {
 public:
  explicit CutSearch(std::size_t entries) noexcept : entries_(entries), end_(entries) {}

  // The count for the left half to try after one that failed; nothing if none is left.
  std::optional<std::size_t> next(std::size_t failed, bool left_fits) noexcept {
    if (swept_ == 0) {
      if (left_fits) least_ = failed + 1;
      if (!left_fits) end_ = std::min(end_, failed);
      if (least_ < end_) return (least_ + end_) / 2;
    }
    return ++swept_ < entries_ ? std::optional(swept_) : std::nullopt;
  }

 private:
  std::size_t entries_;
  std::size_t least_ = 1;
  std::size_t end_;
  std::size_t swept_ = 0;
};

}  // namespace learned_dict::page
