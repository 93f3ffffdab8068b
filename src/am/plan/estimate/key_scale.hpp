// All that estimates need to know of the key types.
#pragma once

#include "am/keys/constant_placement.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {

class KeyScale {
 public:
  explicit KeyScale(Oid type) : type_(type) {}

  // Takes an array from the statistics. The server's way, through Datums, costs ten times as much.
  [[nodiscard]] std::span<std::uint64_t> keys_in(ArrayType* array) const {
    if (ARR_NDIM(array) != 1 || ARR_HASNULL(array) ||
        get_typlen(ARR_ELEMTYPE(array)) != width_of(type_)) {
      return {};
    }
    const std::span<std::uint64_t> keys = allocate<std::uint64_t>(ARR_DIMS(array)[0]);
    const auto fill = [&]<class Integer>(Integer) {
      const auto* values = reinterpret_cast<const Integer*>(ARR_DATA_PTR(array));
      std::transform(values, values + keys.size(), keys.begin(), to_ordered);
    };
    if (width_of(type_) == sizeof(int64)) fill(int64{});
    if (width_of(type_) == sizeof(int32)) fill(int32{});
    if (width_of(type_) == sizeof(int16)) fill(int16{});
    return keys;
  }

  [[nodiscard]] KeyRange all() const {
    const std::int64_t most = std::numeric_limits<std::int64_t>::max() >> 8 * (8 - width_of(type_));
    return {to_ordered(-most - 1), to_ordered(most)};
  }

  // The first key that is not below the constant, or that is above it. It may be past the last.
  [[nodiscard]] Uint128 first_key_from(Datum constant, Oid constant_type, bool above) const {
    const Placement at = place_constant(type_, constant, constant_type);
    return above ? Uint128{to_ordered(at.last_not_above)} + 1 : to_ordered(at.first_not_below);
  }

  // Some keys are no values, and an operator would refuse them.
  [[nodiscard]] Datum value_near(std::uint64_t key) const {
    return value_of(std::clamp(key, finite().min, finite().max));
  }

  [[nodiscard]] Datum value_within(KeyRange keys) const {
    if (keys.max < finite().min) return value_of(all().min);
    if (keys.min > finite().max) return value_of(all().max);
    keys = {std::max(keys.min, finite().min), std::min(keys.max, finite().max)};
    return value_of(keys.min + keys.span() / 2);
  }

  [[nodiscard]] Datum array_of(std::span<Datum> values) const {
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(type_, &length, &by_value, &alignment);
    return PointerGetDatum(construct_array(values.data(), static_cast<int>(values.size()), type_,
                                           length, by_value, alignment));
  }

 private:
  [[nodiscard]] Datum value_of(std::uint64_t key) const {
    return datum_of(from_ordered(key), type_);
  }

  [[nodiscard]] KeyRange finite() const {
    if (!is_time_type(type_)) return all();
    if (type_ != DATEOID) return {to_ordered(MIN_TIMESTAMP), to_ordered(END_TIMESTAMP - 1)};
    return {to_ordered(DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE),
            to_ordered(DATE_END_JULIAN - POSTGRES_EPOCH_JDATE - 1)};
  }

  Oid type_;
};

}  // namespace learned_bin
