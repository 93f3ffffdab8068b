// The forms in which the server's aggregates pass their states from a partial step to the last.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

// A later version may have other forms, and so has to make them itself.
inline constexpr bool kKnowsPartialStates = PG_VERSION_NUM < 190000;

// For avg() of int2 and int4.
Datum small_integers_state(int64 count, int64 sum);
// For sum() and avg() of int8.
Datum large_integers_state(int64 count, Int128 sum);

// For avg() of floats.
struct FloatsState {
  double count;
  double sum;
  double squared_deviations;

  [[nodiscard]] Datum datum() const;
  // As the server does it, with its errors.
  void add(double value);
};

// Runs the server's own functions for the partial step of an aggregate with one argument.
class ServerAggregate {
 public:
  struct State {
    Datum value;
    bool is_null;
    bool has_started;
  };

  // States are kept in `memory`, and all else that it makes in the current context.
  ServerAggregate(const Aggref& aggregate, MemoryContext memory);

  // A state starts as zeros, and no value is NULL.
  void add(State& state, std::span<const Datum> values);
  NullableDatum partial(State& state);

 private:
  void start(State& state) const;
  [[nodiscard]] Datum keep(Datum value) const;

  MemoryContext memory_;
  FmgrInfo step_{};
  FmgrInfo serializer_{};
  FunctionCallInfo call_;
  NullableDatum initial_{0, true};
  int16 length_ = 0;
  bool by_value_ = false;
};

}  // namespace learned_bin
