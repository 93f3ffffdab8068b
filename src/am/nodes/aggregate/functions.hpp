// The aggregate functions that the node knows. To add one is to add a row to the table.
#pragma once

#include "am/server/partial_states.hpp"

namespace learned_bin {

// What one aggregate has seen of one group. It starts as zeros.
struct PartialState {
  using LargeSum __attribute__((aligned(8))) = Int128;

  int64 count;  // of the values before those now being added
  union {
    int64 integer;
    LargeSum large_sum;
    double real;
    FloatsState floats;
    ServerAggregate::State server;
  };
};

// What a column of the node needs of the rows that it stands for.
enum class ColumnRole : std::uint8_t {
  kKey,      // the value that they share
  kCount,    // how many values they have
  kExtreme,  // the first value in some order
  kTotal     // every value
};

// One or more, and none is NULL. Those of a count may not be read.
struct Arguments {
  std::span<const Datum> values;
  ServerAggregate* server;
};

struct AggregateFunction {
  Oid oid;
  ColumnRole role;
  // These two may leave garbage in the current memory context.
  void (*add)(PartialState& state, Arguments arguments);
  NullableDatum (*partial)(PartialState& state, ServerAggregate* server);

  // Only then are they given a ServerAggregate.
  [[nodiscard]] bool needs_server() const;
};

// Null if the node cannot run it.
const AggregateFunction* function_of(const Aggref& aggregate);

// By which an aggregate that is like min() or max() orders its values; or none.
Oid order_of_extreme(Oid aggregate);

}  // namespace learned_bin
