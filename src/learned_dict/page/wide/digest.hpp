// The first eight bytes in which some strings differ, as one number that keeps their order. Binning
// their first eight bytes would not do: in (tenant, id) most of those are zeros.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>

#include "learned_dict/page/wide/key.hpp"

namespace learned_dict::page::wide {

class Digest {
 public:
  // `differences` is nonzero in each byte in which any two of the strings differ.
  static Digest over(Bytes differences) noexcept {
    Digest digest{};
    for (std::size_t at = 0; at < differences.size() && digest.count_ < kPlaces; ++at) {
      if (differences[at] != std::byte{0}) {
        digest.places_[digest.count_++] = static_cast<std::uint8_t>(at);
      }
    }
    return digest;
  }

  // How many bytes of a string it goes by.
  [[nodiscard]] std::size_t reach() const noexcept {
    return count_ == 0 ? 0 : places_[count_ - 1] + 1U;
  }

  // Takes one of the strings, followed by kFieldSlack readable bytes.
  [[nodiscard]] std::uint64_t of_member(const std::byte* string) const noexcept {
    if (count_ > 0 && reach() - places_[0] == count_) return load_big(string + places_[0], count_);
    std::uint64_t digest = 0;
    for (std::size_t at = 0; at < count_; ++at) {
      digest = digest << 8 | std::to_integer<std::uint64_t>(string[places_[at]]);
    }
    return digest;
  }

  // Takes any string, and one of the members. It never decreases as the string rises.
  [[nodiscard]] std::uint64_t of(const std::byte* string, const std::byte* member) const noexcept {
    std::uint64_t digest = 0;
    for (std::size_t at = 0, taken = 0; taken < count_; ++at) {
      if (at == places_[taken]) {
        digest |= std::to_integer<std::uint64_t>(string[at]) << 8 * (count_ - ++taken);
      } else if (string[at] != member[at]) {
        return string[at] < member[at] ? digest : digest | low_mask(8 * (count_ - taken));
      }
    }
    return digest;
  }

  // Takes any bytes.
  [[nodiscard]] bool plausible(std::size_t string_bytes) const noexcept {
    return count_ <= kPlaces && reach() <= string_bytes &&
           std::is_sorted(places_.begin(), places_.begin() + count_, std::less_equal<>());
  }

 private:
  static constexpr std::size_t kPlaces = 8;

  std::array<std::uint8_t, kPlaces> places_;
  std::uint8_t count_;
};

// Gathers the bytes in which strings differ from a first one.
template <std::size_t kMostBytes>
class Differences {
 public:
  // The strings are followed by kFieldSlack readable bytes, or are a multiple of 8 long.
  explicit Differences(Bytes first) noexcept : first_(first) {}

  void include(const std::byte* string) noexcept {
    for (std::size_t at = 0; at < first_.size(); at += 8) {
      words_[at / 8] |= load_word(first_.data() + at) ^ load_word(string + at);
    }
  }

  [[nodiscard]] Bytes bytes() const noexcept {
    return std::as_bytes(std::span(words_)).first(first_.size());
  }

 private:
  Bytes first_;
  std::array<std::uint64_t, (kMostBytes + 7) / 8> words_{};
};

}  // namespace learned_dict::page::wide
