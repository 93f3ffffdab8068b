#include "am/nodes/aggregate/selections.hpp"

#include "learned_dict/page/common/processor.hpp"

namespace learned_bin {

#ifdef __x86_64__
namespace {

// For each byte, the places of its bits that are set.
constexpr auto kPlacesOfBits = [] {
  std::array<std::array<RowNumber, 8>, 256> all{};
  for (unsigned bits = 0; bits < all.size(); ++bits) {
    std::size_t count = 0;
    for (RowNumber place = 0; place < 8; ++place) {
      if ((bits >> place & 1) != 0) all[bits][count++] = place;
    }
  }
  return all;
}();

[[gnu::target("avx2,popcnt"), gnu::always_inline]] inline RowNumber* list_eight(unsigned bits,
                                                                                std::size_t first,
                                                                                RowNumber* end) {
  const __m128i places = _mm_loadu_si128(reinterpret_cast<const __m128i*>(&kPlacesOfBits[bits]));
  _mm_storeu_si128(reinterpret_cast<__m128i*>(end),
                   _mm_add_epi16(places, _mm_set1_epi16(static_cast<short>(first))));
  return end + __builtin_popcount(bits);
}

[[gnu::target("avx2"), gnu::always_inline]] inline __m256i load_four(const Datum* values) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(values));
}

[[gnu::target("avx2"), gnu::always_inline]] inline __m256i in_each_lane(std::uint64_t word) {
  return _mm256_set1_epi64x(static_cast<long long>(word));
}

// The highest bit of each lane.
[[gnu::target("avx2"), gnu::always_inline]] inline unsigned signs_of(__m256i low, __m256i high) {
  return static_cast<unsigned>(_mm256_movemask_pd(_mm256_castsi256_pd(low)) |
                               _mm256_movemask_pd(_mm256_castsi256_pd(high)) << 4);
}

[[gnu::target("avx2,popcnt")]] std::size_t select_within_lanes(std::span<const Datum> values,
                                                               Datum first, Datum span,
                                                               bool is_negated, RowNumber*& end) {
  // The processor compares only with signs, so both sides have theirs flipped.
  const __m256i firsts = in_each_lane(first ^ to_ordered(0));
  const __m256i spans = in_each_lane(span ^ to_ordered(0));
  const unsigned inversion = is_negated ? 0 : 0xff;
  RowNumber* out = end;
  std::size_t row = 0;
  for (; row + 8 <= values.size(); row += 8) {
    const __m256i low = _mm256_sub_epi64(load_four(&values[row]), firsts);
    const __m256i high = _mm256_sub_epi64(load_four(&values[row + 4]), firsts);
    const unsigned beyond =
        signs_of(_mm256_cmpgt_epi64(low, spans), _mm256_cmpgt_epi64(high, spans));
    out = list_eight(beyond ^ inversion, row, out);
  }
  end = out;
  return row;
}

[[gnu::target("avx2,popcnt")]] std::size_t select_small_lanes(std::span<const Datum> values,
                                                              std::size_t row, SmallValues test,
                                                              RowNumber*& end) {
  const __m256i known = in_each_lane(test.known);
  const __m256i passing = in_each_lane(test.passing);
  RowNumber* out = end;
  for (; row + 8 <= values.size(); row += 8) {
    // A shift by 64 or more leaves 0.
    const __m256i low = load_four(&values[row]);
    const __m256i high = load_four(&values[row + 4]);
    const __m256i both_known =
        _mm256_and_si256(_mm256_srlv_epi64(known, low), _mm256_srlv_epi64(known, high));
    if (_mm256_testc_si256(both_known, in_each_lane(1)) == 0) break;
    out = list_eight(signs_of(_mm256_slli_epi64(_mm256_srlv_epi64(passing, low), 63),
                              _mm256_slli_epi64(_mm256_srlv_epi64(passing, high), 63)),
                     row, out);
  }
  end = out;
  return row;
}

[[gnu::target("avx2,popcnt")]] std::size_t select_equal_lanes(std::span<const RowNumber> numbers,
                                                              RowNumber wanted, RowNumber*& end) {
  const __m128i wanteds = _mm_set1_epi16(static_cast<short>(wanted));
  RowNumber* out = end;
  std::size_t row = 0;
  for (; row + 16 <= numbers.size(); row += 16) {
    const auto* sixteen = reinterpret_cast<const __m128i*>(&numbers[row]);
    const auto bits = static_cast<unsigned>(
        _mm_movemask_epi8(_mm_packs_epi16(_mm_cmpeq_epi16(_mm_loadu_si128(sixteen), wanteds),
                                          _mm_cmpeq_epi16(_mm_loadu_si128(sixteen + 1), wanteds))));
    out = list_eight(bits >> 8, row + 8, list_eight(bits & 0xff, row, out));
  }
  end = out;
  return row;
}

}  // namespace

std::size_t select_within(std::span<const Datum> values, Datum first, Datum span, bool is_negated,
                          RowNumber*& end) {
  return page::has_avx2() ? select_within_lanes(values, first, span, is_negated, end) : 0;
}

std::size_t select_small(std::span<const Datum> values, std::size_t from, SmallValues test,
                         RowNumber*& end) {
  return page::has_avx2() ? select_small_lanes(values, from, test, end) : from;
}

std::size_t select_equal(std::span<const RowNumber> numbers, RowNumber wanted, RowNumber*& end) {
  return page::has_avx2() ? select_equal_lanes(numbers, wanted, end) : 0;
}
#else
std::size_t select_within(std::span<const Datum> /*values*/, Datum /*first*/, Datum /*span*/,
                          bool /*is_negated*/, RowNumber*& /*end*/) {
  return 0;
}

std::size_t select_small(std::span<const Datum> /*values*/, std::size_t from, SmallValues /*test*/,
                         RowNumber*& /*end*/) {
  return from;
}

std::size_t select_equal(std::span<const RowNumber> /*numbers*/, RowNumber /*wanted*/,
                         RowNumber*& /*end*/) {
  return 0;
}
#endif

}  // namespace learned_bin
