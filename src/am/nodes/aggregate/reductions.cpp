#include "am/nodes/aggregate/reductions.hpp"

#include "learned_dict/page/common/processor.hpp"

namespace learned_bin {
namespace {

using Lanes __attribute__((vector_size(32))) = std::int64_t;
using UnsignedLanes __attribute__((vector_size(32))) = std::uint64_t;

constexpr std::size_t kLanes = sizeof(Lanes) / sizeof(std::int64_t);
// So many totals are kept apart, so that no step waits for the one before.
constexpr std::size_t kChains = 4;

// Each has step(total, value) and merge(total, other), for a number or for lanes.
struct AddWords {
  static constexpr std::int64_t kStart = 0;
  static void step(auto& total, const auto& value) { total += value; }
  static void merge(auto& total, const auto& other) { total += other; }
};

template <unsigned kShift>
struct AddHalves : AddWords {
  // The sign is flipped, so that neither half has one.
  static void step(std::int64_t& total, const std::int64_t& value) {
    total += static_cast<std::int64_t>(to_ordered(value) >> kShift & page::low_mask(32));
  }
  static void step(Lanes& total, const Lanes& value) {
    const UnsignedLanes ordered = reinterpret_cast<UnsignedLanes>(value) ^ to_ordered(0);
    total += reinterpret_cast<Lanes>(ordered >> kShift & page::low_mask(32));
  }
};

struct KeepLeast {
  static constexpr std::int64_t kStart = std::numeric_limits<std::int64_t>::max();
  static void step(auto& total, const auto& value) { total = value < total ? value : total; }
  static void merge(auto& total, const auto& other) { step(total, other); }
};

struct KeepGreatest {
  static constexpr std::int64_t kStart = std::numeric_limits<std::int64_t>::min();
  static void step(auto& total, const auto& value) { total = value > total ? value : total; }
  static void merge(auto& total, const auto& other) { step(total, other); }
};

template <class Reduction>
std::int64_t reduce_singly(std::span<const Datum> values) {
  std::int64_t total = Reduction::kStart;
  for (const Datum value : values) Reduction::step(total, DatumGetInt64(value));
  return total;
}

#ifdef __x86_64__
template <class Reduction>
[[gnu::target("avx2"), gnu::flatten]] std::int64_t reduce_in_lanes(std::span<const Datum> values) {
  const Lanes start = Lanes{} + Reduction::kStart;
  Lanes totals[kChains] = {start, start, start, start};  // NOLINT(modernize-avoid-c-arrays)
  for (; values.size() >= kChains * kLanes; values = values.subspan(kChains * kLanes)) {
#pragma GCC unroll 4
    for (std::size_t chain = 0; chain < kChains; ++chain) {
      Lanes lanes;
      std::memcpy(&lanes, &values[chain * kLanes], sizeof lanes);
      Reduction::step(totals[chain], lanes);
    }
  }
  Reduction::merge(totals[0], totals[1]);
  Reduction::merge(totals[2], totals[3]);
  Reduction::merge(totals[0], totals[2]);
  std::int64_t total = reduce_singly<Reduction>(values);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    Reduction::merge(total, std::int64_t{totals[0][lane]});
  }
  return total;
}
#endif

template <class Reduction>
std::int64_t reduce(std::span<const Datum> values) {
#ifdef __x86_64__
  if (values.size() >= kChains * kLanes && page::has_avx2())
    return reduce_in_lanes<Reduction>(values);
#endif
  return reduce_singly<Reduction>(values);
}

}  // namespace

std::int64_t sum_of_small(std::span<const Datum> values) {
  return reduce<AddWords>(values);
}

Int128 sum_of_large(std::span<const Datum> values) {
  const Int128 ordered =
      (Int128{reduce<AddHalves<32>>(values)} << 32) + reduce<AddHalves<0>>(values);
  return ordered - static_cast<Int128>(values.size()) * to_ordered(0);
}

std::int64_t least_of(std::span<const Datum> values) {
  return reduce<KeepLeast>(values);
}

std::int64_t greatest_of(std::span<const Datum> values) {
  return reduce<KeepGreatest>(values);
}

}  // namespace learned_bin
