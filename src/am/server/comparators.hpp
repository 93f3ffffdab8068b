// Calling a type's comparator, which may read the catalogs or run a user's code.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// While one runs, the directory that its caller stands in must stay, and the memory that all
// indexes share is in use.
inline bool comparator_is_running = false;

// Call before the first one.
void watch_comparators();

template <class Call>
auto run_comparator(Call call) {
  const bool outer = std::exchange(comparator_is_running, true);
  const auto result = call();
  comparator_is_running = outer;
  return result;
}

bool orders_by_bytes(Oid collation);

}  // namespace learned_bin
