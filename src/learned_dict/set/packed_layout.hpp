// Set's layout for any keys: a sorted array under two levels of bins. Each coarse bin is cut as
// finely as its keys need, and each fine bin has a signpost to the windows of the array that it
// covers. A lookup waits for memory twice.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/keys.hpp"
#include "learned_dict/set/huge_pages.hpp"
#include "learned_dict/set/simd.hpp"

namespace learned_dict::detail {

class PackedLayout {
 public:
  // `keys` is not empty. The bins leave out a few at each end, lest outliers stretch them.
  explicit PackedLayout(Keys keys)
      : whole_(keys, count_below(keys, from_ordered(trimmed_range_of(keys).min)),
               count_below(keys, from_ordered(trimmed_range_of(keys).max)) + 1),
        coarse_shift_(static_cast<unsigned>(std::countl_zero(keys.size() / kCoarseBinKeys | 1))) {
    slots_.reserve(keys.size() + kWindowKeys);
    slots_.assign(keys.begin(), keys.end());
    slots_.resize(keys.size() + kWindowKeys, keys.back());

    const std::vector<Plan> plans = plan_bins();
    bins_.reserve(plans.size());
    posts_.reserve(count_signposts(plans));
    for (const Plan& plan : plans) {
      const Cut cut = raise_signposts(plan);
      if (plan.zoomed()) zooms_.push_back({plan.frame, cut});
      bins_.push_back(plan.zoomed() ? Cut{static_cast<Offset>(zooms_.size() - 1), kZoomed} : cut);
    }
    zooms_.shrink_to_fit();
  }

  [[nodiscard]] Keys slots() const noexcept { return slots_; }

  static constexpr bool kHasSignposts = true;

  // The signpost that window() will read, if it reads one. The caller prefetches it, because GCC
  // drops a call that does nothing but prefetch.
  [[nodiscard]] const Signpost* signpost(Key key) const noexcept {
    const Signpost* found = posts_.data();
    route(key, [&](const Signpost& post, std::uint16_t /*digits*/) {
      found = &post;
      return std::size_t{0};
    });
    return found;
  }

  template <class Isa>
  [[nodiscard]] std::size_t window(Key key) const noexcept {
    return kWindowKeys * route(key, [](const Signpost& post, std::uint16_t digits) {
             return post.first_window + Isa::count_below(post, digits);
           });
  }

  [[nodiscard]] std::size_t bytes() const noexcept {
    return slots_.capacity() * sizeof(Key) + posts_.capacity() * sizeof(Signpost) +
           bins_.capacity() * sizeof(Cut) + zooms_.capacity() * sizeof(Zoom);
  }

 private:
  static constexpr std::size_t kCoarseBinKeys = 1024;
  static constexpr std::size_t kKeysPerSignpost = 17;  // at the least; that is 47% extra space
  static constexpr unsigned kDigitBits = 16;
  static constexpr unsigned kMaxFineBits = 24;
  static constexpr unsigned kMinZoomBits = 4;
  static constexpr unsigned kZoomed = 0;

  // The keys of the ranks first to end - 1, with their range stretched to fill 64 bits.
  struct Frame {
    Frame(Keys keys, std::size_t first_rank, std::size_t end_rank) noexcept
        : origin(keys[first_rank]),
          span(gap_between(origin, keys[end_rank - 1])),
          stretch(static_cast<unsigned>(std::countl_zero(span | 1))),
          first(static_cast<Offset>(first_rank)),
          end(static_cast<Offset>(end_rank)) {}

    [[nodiscard]] bool covers(Key key) const noexcept { return gap_between(origin, key) <= span; }

    // From the top bit down: the coarse bin, the fine bin, the digits, the rest.
    [[nodiscard]] std::uint64_t position(Key key) const noexcept {
      return gap_between(origin, key) << stretch;
    }

    Key origin;
    std::uint64_t span;
    unsigned stretch;
    Offset first;
    Offset end;
  };

  // How positions map to signposts and digits.
  struct Cut {
    Offset post_base;      // plus the bits above the digits, modulo 2^32; or the number of a zoom
    unsigned digit_shift;  // or kZoomed
  };

  // A coarse bin whose many keys fill little of it has a frame of its own.
  struct Zoom {
    Frame frame;
    Cut cut;
  };

  struct Plan {
    Frame frame;           // its ranks are those of the coarse bin
    unsigned coarse_bits;  // 0 in a zoom
    std::uint64_t coarse_bin;
    unsigned fine_bits = 0;
    // For each number of fine bits, how many keys would miss their window.
    std::array<Offset, kMaxFineBits + 1> strays{};

    [[nodiscard]] bool zoomed() const noexcept { return coarse_bits == 0; }
  };

  // The number of the key's window, as read(signpost, digits) gives it if a signpost covers the
  // key.
  template <class Read>
  std::size_t route(Key key, Read read) const noexcept {
    const auto follow = [&](const Cut& cut, std::uint64_t position) {
      const std::uint64_t high = position >> cut.digit_shift;
      const Offset post = cut.post_base + static_cast<Offset>(high >> kDigitBits);
      return read(posts_[post], static_cast<std::uint16_t>(high));
    };
    if (!whole_.covers(key)) [[unlikely]] {
      return key < whole_.origin ? 0 : whole_.end / kWindowKeys;
    }
    const Cut& bin = bins_[whole_.position(key) >> coarse_shift_];
    if (bin.digit_shift == kZoomed) [[unlikely]] {
      const auto& [frame, cut] = zooms_[bin.post_base];
      if (frame.covers(key)) return follow(cut, frame.position(key));
      return (key < frame.origin ? frame.first : frame.end) / kWindowKeys;
    }
    return follow(bin, whole_.position(key));
  }

  [[nodiscard]] std::vector<Plan> plan_bins() const {
    std::vector<Plan> plans;
    for (Offset rank = whole_.first; rank < whole_.end;) {
      Plan plan{whole_, 64 - coarse_shift_, plans.size()};
      plan.frame.first = rank;
      while (rank < whole_.end && whole_.position(slots_[rank]) >> coarse_shift_ == plans.size()) {
        ++rank;
      }
      plan.frame.end = rank;
      if (rank - plan.frame.first > kCoarseBinKeys) {
        const Frame own(slots_, plan.frame.first, rank);
        if (own.stretch >= whole_.stretch + plan.coarse_bits + kMinZoomBits) plan = {own, 0, 0};
      }
      count_strays(plan);
      plans.push_back(plan);
    }
    choose_fine_bits(plans);
    return plans;
  }

  // A key strays if its fine bin has too many keys before it, or if it has the same digits as the
  // end of the window before its own.
  void count_strays(Plan& plan) const noexcept {
    const Frame& frame = plan.frame;
    for (std::size_t rank = frame.first; rank < frame.end; ++rank) {
      const auto fine_bits_shared = [&](std::size_t back) {
        if (rank - frame.first < back) return -1;
        return std::countl_zero(frame.position(slots_[rank]) ^
                                frame.position(slots_[rank - back])) -
               static_cast<int>(plan.coarse_bits);
      };
      const std::size_t to_previous_window = rank % kWindowKeys + 1;
      const int too_few =
          std::max(fine_bits_shared(to_previous_window + Signpost::kSeparators * kWindowKeys),
                   fine_bits_shared(to_previous_window) - int{kDigitBits});
      if (too_few >= 0) ++plan.strays[std::min(static_cast<unsigned>(too_few), kMaxFineBits)];
    }
    for (unsigned bits = kMaxFineBits; bits > 0; --bits) plan.strays[bits - 1] += plan.strays[bits];
  }

  // A signpost must save `price` strays. The price rises until the signposts fit in their space.
  void choose_fine_bits(std::vector<Plan>& plans) const noexcept {
    const std::size_t affordable = std::max(whole_.end / kKeysPerSignpost, plans.size());
    for (std::uint64_t price = 1;; price *= 2) {
      for (Plan& plan : plans) {
        const auto cost = [&](unsigned bits) { return plan.strays[bits] + (price << bits); };
        plan.fine_bits = 0;
        for (unsigned bits = 1; bits <= kMaxFineBits; ++bits) {
          if (cost(bits) < cost(plan.fine_bits)) plan.fine_bits = bits;
        }
      }
      if (count_signposts(plans) <= affordable) return;
    }
  }

  static std::size_t count_signposts(const std::vector<Plan>& plans) noexcept {
    std::size_t posts = 0;
    for (const Plan& plan : plans) posts += std::size_t{1} << plan.fine_bits;
    return posts;
  }

  Cut raise_signposts(const Plan& plan) {
    const unsigned digit_shift = 64 - plan.coarse_bits - plan.fine_bits - kDigitBits;
    const auto high = [&](std::size_t rank) {
      return plan.frame.position(slots_[rank]) >> digit_shift;
    };
    const std::uint64_t first_fine = plan.coarse_bin << plan.fine_bits;
    const Cut cut{static_cast<Offset>(posts_.size() - first_fine), digit_shift};
    std::size_t rank = plan.frame.first;
    for (std::uint64_t fine = first_fine; fine >> plan.fine_bits == plan.coarse_bin; ++fine) {
      Signpost& post = posts_.emplace_back();
      post.first_window = static_cast<Offset>(rank / kWindowKeys);
      while (rank < plan.frame.end && high(rank) >> kDigitBits == fine) ++rank;
      std::size_t last = (post.first_window + 1) * kWindowKeys - 1;
      for (std::uint16_t& separator : post.separators) {
        separator = last < rank ? static_cast<std::uint16_t>(high(last))
                                : std::numeric_limits<std::uint16_t>::max();
        last += kWindowKeys;
      }
    }
    return cut;
  }

  Frame whole_;
  unsigned coarse_shift_;  // 43 or more, so that a digit_shift is never kZoomed
  std::vector<Cut> bins_;
  std::vector<Zoom> zooms_;
  HugeVector<Signpost> posts_;
  HugeVector<Key> slots_;
};

}  // namespace learned_dict::detail
