// Set's layout for any keys: a sorted array under two levels of bins. Each coarse bin is cut as
// finely as its keys need, and each fine bin has a signpost to the windows of the array that it
// covers. A lookup waits for memory twice, and takes the same branches whatever the key.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "learned_dict/keys.hpp"
#include "learned_dict/set/huge_pages.hpp"
#include "learned_dict/set/simd.hpp"

namespace learned_dict::detail {

class PackedLayout {
 public:
  // `keys` is not empty.
  explicit PackedLayout(Keys keys)
      : origin_(from_ordered(trimmed_range_of(keys).min)),
        span_(trimmed_range_of(keys).span()),
        stretch_(static_cast<unsigned>(std::countl_zero(span_ | 1))),
        coarse_shift_(static_cast<unsigned>(std::countl_zero(keys.size() / kCoarseBinKeys | 1))) {
    slots_.reserve(keys.size() + kWindowKeys);
    slots_.assign(keys.begin(), keys.end());
    slots_.resize(keys.size() + kWindowKeys, keys.back());

    const auto rank_of = [&](Key key) {
      return static_cast<std::size_t>(std::lower_bound(keys.begin(), keys.end(), key) -
                                      keys.begin());
    };
    const std::size_t first = rank_of(origin_);
    const std::size_t end = rank_of(from_ordered(to_ordered(origin_) + span_)) + 1;
    raise_signposts(choose_fine_bits(first, end), first, end);
  }

  [[nodiscard]] Keys slots() const noexcept { return slots_; }

  static constexpr bool kPrefetches = true;

  void prefetch(Key key) const noexcept {
    if (covers(key)) __builtin_prefetch(locate(key).post);
  }

  template <class Isa>
  [[nodiscard]] std::size_t window(Key key) const noexcept {
    if (!covers(key)) [[unlikely]] {
      return 0;
    }
    const auto [post, digits] = locate(key);
    return kWindowKeys * (post->first_window + Isa::count_below(*post, digits));
  }

  [[nodiscard]] std::size_t bytes() const noexcept {
    return slots_.capacity() * sizeof(Key) + posts_.capacity() * sizeof(Signpost) +
           bins_.capacity() * sizeof(CoarseBin);
  }

 private:
  static constexpr std::size_t kCoarseBinKeys = 1024;
  static constexpr std::size_t kKeysPerSignpost = 17;  // at the least; that is 47% extra space
  static constexpr unsigned kDigitBits = 16;
  static constexpr unsigned kMaxFineBits = 24;

  // A key's position, from the top bit down, is: coarse bin, fine bin, digits, the rest.
  struct CoarseBin {
    Offset post_base;  // plus the bits above the digits, modulo 2^32, is the signpost
    unsigned digit_shift;
  };

  struct Location {
    const Signpost* post;
    std::uint16_t digits;
  };

  // For one coarse bin and each number of fine bits, how many keys would miss their window.
  using Strays = std::array<Offset, kMaxFineBits + 1>;

  [[nodiscard]] bool covers(Key key) const noexcept { return gap_between(origin_, key) <= span_; }

  [[nodiscard]] std::uint64_t position(Key key) const noexcept {
    return gap_between(origin_, key) << stretch_;
  }

  [[nodiscard]] Location locate(Key key) const noexcept {
    const CoarseBin& bin = bins_[position(key) >> coarse_shift_];
    const std::uint64_t high = position(key) >> bin.digit_shift;
    const Offset post = bin.post_base + static_cast<Offset>(high >> kDigitBits);
    return {&posts_[post], static_cast<std::uint16_t>(high)};
  }

  // A key strays if its fine bin has too many keys before it, or if it has the same digits as the
  // end of the window before its own.
  [[nodiscard]] std::vector<Strays> count_strays(std::size_t first, std::size_t end) const {
    std::vector<Strays> strays(((span_ << stretch_) >> coarse_shift_) + 1);
    for (std::size_t rank = first; rank < end; ++rank) {
      const std::uint64_t own = position(slots_[rank]);
      const auto fine_bits_shared = [&](std::size_t back) {
        if (rank - first < back) return -1;
        return std::countl_zero(own ^ position(slots_[rank - back])) -
               static_cast<int>(64 - coarse_shift_);
      };
      const std::size_t to_previous_window = rank % kWindowKeys + 1;
      const int shared =
          std::max(fine_bits_shared(to_previous_window + Signpost::kSeparators * kWindowKeys),
                   fine_bits_shared(to_previous_window) - int{kDigitBits});
      if (shared >= 0)
        ++strays[own >> coarse_shift_][std::min(static_cast<unsigned>(shared), kMaxFineBits)];
    }
    for (Strays& counts : strays) {
      for (unsigned bits = kMaxFineBits; bits > 0; --bits) counts[bits - 1] += counts[bits];
    }
    return strays;
  }

  // A signpost must save `price` strays. The price rises until the signposts fit in their space.
  [[nodiscard]] std::vector<unsigned> choose_fine_bits(std::size_t first, std::size_t end) const {
    const std::vector<Strays> strays = count_strays(first, end);
    const std::size_t affordable = std::max((end - first) / kKeysPerSignpost, strays.size());
    for (std::uint64_t price = 1;; price *= 2) {
      std::vector<unsigned> chosen;
      for (const Strays& counts : strays) {
        unsigned best = 0;
        for (unsigned bits = 1; bits <= kMaxFineBits; ++bits) {
          if (counts[bits] + (price << bits) < counts[best] + (price << best)) best = bits;
        }
        chosen.push_back(best);
      }
      if (count_signposts(chosen) <= affordable) return chosen;
    }
  }

  static std::size_t count_signposts(const std::vector<unsigned>& fine_bits) noexcept {
    std::size_t posts = 0;
    for (const unsigned bits : fine_bits) posts += std::size_t{1} << bits;
    return posts;
  }

  void raise_signposts(const std::vector<unsigned>& fine_bits, std::size_t rank, std::size_t end) {
    bins_.reserve(fine_bits.size());
    posts_.reserve(count_signposts(fine_bits));
    for (const unsigned bits : fine_bits) {
      const unsigned fine_shift = coarse_shift_ - bits;
      const unsigned digit_shift = fine_shift - kDigitBits;
      const std::uint64_t first_fine = bins_.size() << bits;
      bins_.push_back({static_cast<Offset>(posts_.size() - first_fine), digit_shift});
      for (std::uint64_t fine = first_fine; fine < bins_.size() << bits; ++fine) {
        Signpost& post = posts_.emplace_back();
        post.first_window = static_cast<Offset>(rank / kWindowKeys);
        while (rank < end && position(slots_[rank]) >> fine_shift == fine) ++rank;
        std::size_t last = post.first_window * kWindowKeys + kWindowKeys - 1;
        for (std::uint16_t& separator : post.separators) {
          separator = last < rank
                          ? static_cast<std::uint16_t>(position(slots_[last]) >> digit_shift)
                          : std::numeric_limits<std::uint16_t>::max();
          last += kWindowKeys;
        }
      }
    }
  }

  // The bins leave out a few keys at each end, so that outliers do not stretch them.
  Key origin_;
  std::uint64_t span_;
  unsigned stretch_;
  unsigned coarse_shift_;  // 42 or more, which leaves room for fine bits and digits
  std::vector<CoarseBin> bins_;
  HugeVector<Signpost> posts_;
  HugeVector<Key> slots_;
};

}  // namespace learned_dict::detail
