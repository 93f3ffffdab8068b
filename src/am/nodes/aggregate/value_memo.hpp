// What was last worked out for each of a few 64-bit values.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

template <class Result>
class ValueMemo {
 public:
  ValueMemo() { forget(); }

  // An empty place holds a value that belongs in another.
  void forget() {
    static_assert(place_of(0) == 0 && place_of(1) != 0);
    values_.fill(0);
    values_[0] = 1;
  }

  template <class WorkOut>
  [[gnu::always_inline]] const Result& get(std::uint64_t value, WorkOut work_out) {
    const std::size_t place = place_of(value);
    if (values_[place] != value) [[unlikely]] {
      results_[place] = work_out();
      values_[place] = value;
    }
    return results_[place];
  }

 private:
  static constexpr unsigned kBits = 8;

  static constexpr std::size_t place_of(std::uint64_t value) {
    return value * 0x9e37'79b9'7f4a'7c15 >> (64 - kBits);
  }

  std::array<std::uint64_t, 1 << kBits> values_;
  std::array<Result, 1 << kBits> results_;
};

}  // namespace learned_bin
