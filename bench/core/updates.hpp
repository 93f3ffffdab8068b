// The dynamic experiment: DynamicSet under both policies, against std::set.
#pragma once

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "learned_dict/dynamic/dynamic_set.hpp"
#include "measure.hpp"

namespace learned_dict::bench {

// Half of a sample of the keys is there from the start. The other half is inserted, the whole is
// searched, and that half is erased again.
struct Workload {
  static constexpr std::size_t kMostKeys = 500'000;

  Workload(Keys keys, bool ascending) : initial(sample(keys, kMostKeys)) {
    queries = make_queries(initial, initial.size());
    Random random(1);
    if (!ascending) std::shuffle(initial.begin(), initial.end(), random);
    const std::size_t kept = initial.size() / 2;
    updates.assign(initial.begin() + static_cast<std::ptrdiff_t>(kept), initial.end());
    initial.resize(kept);
    std::sort(initial.begin(), initial.end());
  }

  std::vector<Key> initial;
  std::vector<Key> updates;
  Queries queries;
};

// std::set with DynamicSet's interface.
class StandardSet {
 public:
  explicit StandardSet(Keys keys) : keys_(keys.begin(), keys.end()) {}

  [[nodiscard]] bool contains(Key key) const { return keys_.contains(key); }
  bool insert(Key key) { return keys_.insert(key).second; }
  bool erase(Key key) { return keys_.erase(key) == 1; }

 private:
  std::set<Key> keys_;
};

// Runs `operation` on 0 to count - 1, records its mean time, and returns how often it was false.
template <class Operation>
std::size_t time_phase(benchmark::State& state, const std::string& counter, std::size_t count,
                       Operation operation) {
  std::size_t wrong = 0;
  const double seconds = cpu_seconds_of([&] {
    for (std::size_t i = 0; i < count; ++i) wrong += operation(i) ? 0 : 1;
  });
  state.counters[counter] = 1e9 * seconds / static_cast<double>(count);
  return wrong;
}

template <class Set>
std::size_t run_workload(benchmark::State& state, const std::string& name, Set& set,
                         const Workload& work) {
  const auto inserted = [&](std::size_t i) { return set.insert(work.updates[i]); };
  const auto answered = [&](std::size_t i) {
    return set.contains(work.queries.keys[i]) == (work.queries.present[i] != 0);
  };
  const auto erased = [&](std::size_t i) { return set.erase(work.updates[i]); };
  std::size_t wrong = time_phase(state, name + "_insert_ns", work.updates.size(), inserted);
  wrong += time_phase(state, name + "_search_ns", work.queries.keys.size(), answered);
  return wrong + time_phase(state, name + "_erase_ns", work.updates.size(), erased);
}

inline std::size_t run_policy(benchmark::State& state, const std::string& name,
                              const PolicyLimits& limits, const Workload& work) {
  DynamicSet set(work.initial, limits);
  const std::size_t wrong = run_workload(state, name, set, work);
  state.counters[name + "_rebuilt_per_update"] =
      static_cast<double>(set.work().keys_rebuilt) / static_cast<double>(2 * work.updates.size());
  return wrong;
}

inline void add_updates(Lab* lab) {
  for (const bool ascending : {false, true}) {
    const auto body = [lab, ascending](benchmark::State& state) {
      const Workload work(lab->keys(), ascending);
      std::size_t wrong = 0;
      while (state.KeepRunning()) {
        wrong += run_policy(state, "exact", kExactPolicy, work);
        wrong += run_policy(state, "capped", kCappedPolicy, work);
        StandardSet standard(work.initial);
        wrong += run_workload(state, "std", standard, work);
      }
      lab->require_none_wrong(state, wrong);
    };
    benchmark::RegisterBenchmark(ascending ? "dynamic/ascending/0" : "dynamic/random/0", body)
        ->Iterations(1)
        ->Unit(benchmark::kMillisecond);
  }
}

}  // namespace learned_dict::bench
