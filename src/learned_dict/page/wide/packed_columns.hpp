// Reading one field of all of a wide BFE leaf's packed entries. They come in the order of their
// slots, which is not that of their keys.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "learned_dict/page/common/processor.hpp"
#include "learned_dict/page/wide/coding.hpp"

namespace learned_dict::page::wide {

// The same bits of each of several entries that lie side by side.
struct StridedBits {
  const std::byte* packed;
  std::size_t first;
  std::size_t stride;
  unsigned bits;

  void unpack(std::size_t count, std::uint64_t bias, std::uint64_t* out,
              [[maybe_unused]] bool with_avx2) const noexcept {
    std::size_t at = 0;
#ifdef __x86_64__
    if (with_avx2 && bits <= kMaxFieldBits) at = unpack_eights(count, bias, out);
#endif
    const StridedBits own = *this;  // `out` could overlap the original
    for (; at < count; ++at) {
      out[at] = bias + read_bits(own.packed, own.first + at * own.stride, own.bits);
    }
  }

#ifdef __x86_64__
  // Eight entries take whole bytes, so each lane keeps its place and its shift.
  [[gnu::target("avx2")]] std::size_t unpack_eights(std::size_t count, std::uint64_t bias,
                                                    std::uint64_t* out) const noexcept {
    std::array<std::size_t, 8> places{};
    std::array<std::uint64_t, 8> shifts{};
    for (std::size_t lane = 0; lane < 8; ++lane) {
      places[lane] = (first + lane * stride) / 8;
      shifts[lane] = (first + lane * stride) % 8;
    }
    const __m256i swap = _mm256_set_epi64x(0x08090a0b0c0d0e0f, 0x0001020304050607,
                                           0x08090a0b0c0d0e0f, 0x0001020304050607);
    const __m256i right = _mm256_set1_epi64x(64 - bits);
    const __m256i biases = _mm256_set1_epi64x(static_cast<long long>(bias));
    const std::size_t step = stride;
    const std::byte* eight = packed;
    std::size_t at = 0;
    for (; at + 8 <= count; at += 8, eight += step) {
#pragma GCC unroll 2
      for (std::size_t half = 0; half < 8; half += 4) {
        const auto word = [&](std::size_t lane) {
          return static_cast<long long>(load_word(eight + places[half + lane]));
        };
        const __m256i left = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&shifts[half]));
        __m256i codes = _mm256_set_epi64x(word(3), word(2), word(1), word(0));
        codes = _mm256_srlv_epi64(_mm256_sllv_epi64(_mm256_shuffle_epi8(codes, swap), left), right);
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(out + at + half),
                            _mm256_add_epi64(codes, biases));
      }
    }
    return at;
  }
#endif
};

class PackedColumns {
 public:
  // Takes a plausible leaf.
  PackedColumns(const Layout& layout, const std::byte* page) noexcept
      : coding_(layout, page), page_(page), head_(view<BfeHead>(page)) {}

  // All else here relies on it.
  [[nodiscard]] bool bins_ascend() const noexcept {
    bool ascend = true;
    for (std::size_t bin = 1; bin < head_.bins(); ++bin) ascend &= end_of(bin - 1) <= end_of(bin);
    return ascend;
  }

  // With the gone ones.
  [[nodiscard]] std::size_t size() const noexcept { return head_.packed; }
  [[nodiscard]] bool varies(std::size_t field) const noexcept {
    return coding_.code(field).bits > 0;
  }
  [[nodiscard]] std::uint64_t least(std::size_t field) const noexcept {
    return coding_.parts_[field].least;
  }

  // Adds `bias` to each. What it gives for a NULL means nothing.
  void unpack(std::size_t field, std::uint64_t bias, std::uint64_t* out) const noexcept {
    const Coding::Part& part = coding_.parts_[field];
    if (part.code.values == 0) return unpack_codes(part.place, part.least + bias, out);
    std::array<std::uint64_t, FieldSurvey::kMaxValues + 1>
        words;  // only those with a code are read
    for (std::size_t code = 0; code <= low_mask(part.code.bits); ++code) {
      words[code] =
          coding_.word_of(field, std::min<std::size_t>(code, part.code.values - 1U)) + bias;
    }
    unpack_codes(part.place, 0, out);
    for (std::size_t slot = 0, end = size(); slot < end; ++slot) out[slot] = words[out[slot]];
  }

  // Each is a TID as TidCode has it.
  void unpack_tid_codes(std::uint64_t* out) const noexcept {
    unpack_codes(coding_.tid_place_, 0, out);
  }

 private:
  [[nodiscard]] std::size_t end_of(std::size_t bin) const noexcept {
    std::uint16_t end = 0;
    std::memcpy(&end, page_ + head_.ends_start() + bin * sizeof end, sizeof end);
    return end;
  }

  void unpack_codes(Coding::Place place, std::uint64_t bias, std::uint64_t* out) const noexcept {
    const std::size_t count = size();
    const StridedBits stored{page_ + head_.packed_start, place.stored_at, coding_.entry_bits(),
                             place.stored_bits};
    stored.unpack(count, bias, out, has_avx2());
    if (place.bin_mask == 0) return;
    // Each bin runs on into the next, or the end of each would be a branch that cannot be foreseen.
    constexpr std::size_t kRun = 32;
    std::array<std::uint8_t, kMaxPacked + kRun> high;  // only `count` are read
    for (std::size_t bin = 0, slot = 0; bin < head_.bins(); slot = end_of(bin++)) {
      const auto bits = static_cast<int>(bin >> place.bin_shift & place.bin_mask);
      do {
        std::memset(&high[slot], bits, kRun);
      } while ((slot += kRun) < end_of(bin));
    }
    const std::uint64_t unit = std::uint64_t{1} << place.stored_bits;
    for (std::size_t slot = 0; slot < count; ++slot) out[slot] += high[slot] * unit;
  }

  Coding coding_;
  const std::byte* page_;
  const BfeHead& head_;
};

}  // namespace learned_dict::page::wide
