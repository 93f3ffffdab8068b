// Set's comparisons of whole cache lines, once for each instruction set.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "learned_dict/keys.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace learned_dict {

enum class Simd : std::uint8_t { kPortable, kAvx2, kAvx512 };

// The widest that this processor runs.
inline Simd best_simd() noexcept {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return Simd::kPortable;
  const bool wide = __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq");
  return wide ? Simd::kAvx512 : Simd::kAvx2;
#else
  return Simd::kPortable;
#endif
}

namespace detail {

inline constexpr std::size_t kLineKeys = 8;
// A search ends in a window of two cache lines.
inline constexpr std::size_t kWindowKeys = 2 * kLineKeys;

// One cache line that chooses among consecutive windows by 16 bits of the key.
struct alignas(64) Signpost {
  static constexpr std::size_t kSeparators = 30;

  std::array<std::uint16_t, kSeparators> separators;
  Offset first_window;
};

// Each class has run<kFunction>, which is kFunction compiled for that instruction set with all that
// it calls inlined. So the searches are written once, and the user needs no compiler flag.
struct Portable {
  template <auto kFunction, class... Arguments>
  static auto run(Arguments... arguments) noexcept {
    return kFunction(arguments...);
  }

  static std::size_t count_below(const Key* window, Key key) noexcept {
    return count_below<kWindowKeys>(window, key);
  }

  static bool holds(const Key* window, Key key) noexcept {
    return window[count_below<kWindowKeys - 1>(window, key)] == key;
  }

  static std::size_t count_below(const Signpost& post, std::uint16_t digits) noexcept {
    return count_below<Signpost::kSeparators>(post.separators.data(), digits);
  }

 private:
  // Binary search, unrolled and without branches.
  template <std::size_t kCount, class T>
  static std::size_t count_below(const T* sorted, T bound) noexcept {
    if constexpr (kCount == 0) {
      return 0;
    } else {
      constexpr std::size_t kHalf = (kCount + 1) / 2;
      const std::size_t passed = kHalf * static_cast<std::size_t>(sorted[kHalf - 1] < bound);
      return passed + count_below<kCount - kHalf>(sorted + passed, bound);
    }
  }
};

#ifdef __x86_64__
// NOLINTBEGIN(portability-simd-intrinsics)
#define LEARNED_DICT_AVX2 gnu::target("avx2,bmi2,popcnt")
#define LEARNED_DICT_AVX512 gnu::target("avx512f,avx512bw,avx512dq,bmi2,popcnt")

struct Avx2 {
  template <auto kFunction, class... Arguments>
  [[LEARNED_DICT_AVX2, gnu::flatten]] static auto run(Arguments... arguments) noexcept {
    return kFunction(arguments...);
  }

  [[LEARNED_DICT_AVX2]] static std::size_t count_below(const Key* window, Key key) noexcept {
    const auto* parts = reinterpret_cast<const __m256i*>(window);
    const __m256i sought = _mm256_set1_epi64x(key);
    const __m256i low = _mm256_packs_epi32(_mm256_cmpgt_epi64(sought, parts[0]),
                                           _mm256_cmpgt_epi64(sought, parts[1]));
    const __m256i high = _mm256_packs_epi32(_mm256_cmpgt_epi64(sought, parts[2]),
                                            _mm256_cmpgt_epi64(sought, parts[3]));
    return static_cast<std::size_t>(std::popcount(bytes_set(_mm256_packs_epi16(low, high)))) / 2;
  }

  [[LEARNED_DICT_AVX2]] static bool holds(const Key* window, Key key) noexcept {
    const auto* parts = reinterpret_cast<const __m256i*>(window);
    const __m256i sought = _mm256_set1_epi64x(key);
    return bytes_set(_mm256_cmpeq_epi64(sought, parts[0]) | _mm256_cmpeq_epi64(sought, parts[1]) |
                     _mm256_cmpeq_epi64(sought, parts[2]) | _mm256_cmpeq_epi64(sought, parts[3])) !=
           0;
  }

  [[LEARNED_DICT_AVX2]] static std::size_t count_below(const Signpost& post,
                                                       std::uint16_t digits) noexcept {
    const auto* parts = reinterpret_cast<const __m256i*>(&post);
    const __m256i sought = _mm256_set1_epi16(static_cast<std::int16_t>(digits));
    // AVX2 cannot order unsigned lanes, but a saturating difference is zero unless it is positive.
    const __m256i zero = _mm256_setzero_si256();
    const std::uint64_t low =
        bytes_set(_mm256_cmpeq_epi16(_mm256_subs_epu16(sought, parts[0]), zero));
    const std::uint64_t high =
        bytes_set(_mm256_cmpeq_epi16(_mm256_subs_epu16(sought, parts[1]), zero));
    constexpr std::uint64_t kSeparatorBytes = (std::uint64_t{1} << 2 * Signpost::kSeparators) - 1;
    return static_cast<std::size_t>(std::popcount(~(high << 32 | low) & kSeparatorBytes)) / 2;
  }

 private:
  [[LEARNED_DICT_AVX2]] static std::uint32_t bytes_set(__m256i lanes) noexcept {
    return static_cast<std::uint32_t>(_mm256_movemask_epi8(lanes));
  }
};

struct Avx512 {
  template <auto kFunction, class... Arguments>
  [[LEARNED_DICT_AVX512, gnu::flatten]] static auto run(Arguments... arguments) noexcept {
    return kFunction(arguments...);
  }

  [[LEARNED_DICT_AVX512]] static std::size_t count_below(const Key* window, Key key) noexcept {
    const __m512i sought = _mm512_set1_epi64(key);
    const __mmask8 low = _mm512_cmpgt_epi64_mask(sought, _mm512_load_si512(window));
    const __mmask8 high = _mm512_cmpgt_epi64_mask(sought, _mm512_load_si512(window + kLineKeys));
    return static_cast<std::size_t>(std::popcount(_cvtmask16_u32(_mm512_kunpackb(high, low))));
  }

  [[LEARNED_DICT_AVX512]] static bool holds(const Key* window, Key key) noexcept {
    const __m512i sought = _mm512_set1_epi64(key);
    const __mmask8 low = _mm512_cmpeq_epi64_mask(sought, _mm512_load_si512(window));
    const __mmask8 high = _mm512_cmpeq_epi64_mask(sought, _mm512_load_si512(window + kLineKeys));
    return _kortestz_mask8_u8(low, high) == 0;
  }

  [[LEARNED_DICT_AVX512]] static std::size_t count_below(const Signpost& post,
                                                         std::uint16_t digits) noexcept {
    constexpr std::uint32_t kSeparatorLanes = (std::uint32_t{1} << Signpost::kSeparators) - 1;
    const __m512i sought = _mm512_set1_epi16(static_cast<std::int16_t>(digits));
    const std::uint32_t below = _mm512_cmpgt_epu16_mask(sought, _mm512_load_si512(&post));
    return static_cast<std::size_t>(std::popcount(below & kSeparatorLanes));
  }
};

#undef LEARNED_DICT_AVX2
#undef LEARNED_DICT_AVX512
// NOLINTEND(portability-simd-intrinsics)
#endif

}  // namespace detail
}  // namespace learned_dict
