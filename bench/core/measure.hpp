// How every lookup experiment is timed and checked.
#pragma once

#include <benchmark/benchmark.h>

#include <cstddef>
#include <ctime>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/keys.hpp"
#include "queries.hpp"

namespace learned_dict::bench {

inline double cpu_seconds_of(const std::function<void()>& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

// A structure that is ready to be timed.
struct Contender {
  // Answers queries `first` to `end` - 1, and returns how many it got wrong.
  std::function<std::size_t(std::size_t first, std::size_t end)> run;
  std::size_t extra_bytes = 0;
  // What the benchmark's name cannot tell in advance.
  std::string label = {};
};

class Lab {
 public:
  Lab(std::vector<Key> keys, std::size_t queries)
      : keys_(std::move(keys)), queries_(make_queries(keys_, queries)) {}

  [[nodiscard]] Keys keys() const { return keys_; }
  [[nodiscard]] const Queries& queries() const { return queries_; }
  [[nodiscard]] bool failed() const { return failed_; }

  template <class Contains>
  Contender contender(Contains contains, std::size_t extra_bytes) const {
    const auto run = [this, contains](std::size_t first, std::size_t end) {
      const Key* sought = queries_.keys.data();
      const std::uint8_t* present = queries_.present.data();
      std::size_t wrong = 0;
      for (std::size_t i = first; i < end; ++i) wrong += contains(sought[i]) != (present[i] != 0);
      return wrong;
    };
    return {run, extra_bytes};
  }

  // Registers a benchmark. Its structure exists only while it runs.
  void add(const std::string& name, const std::function<Contender()>& build) {
    const auto body = [this, build](benchmark::State& state) { measure(state, build()); };
    benchmark::RegisterBenchmark(name.c_str(), body)
        ->Iterations(kTurns)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  }

  void require_none_wrong(benchmark::State& state, std::size_t wrong) {
    if (wrong == 0) return;
    failed_ = true;
    state.SkipWithError((std::to_string(wrong) + " wrong answers").c_str());
  }

 private:
  static constexpr std::size_t kTurns = 10;
  static constexpr std::size_t kQueriesPerYardstickQuery = 10;

  // The contender takes turns with a plain binary search, whose time shows how fast the machine was
  // at that moment.
  void measure(benchmark::State& state, const Contender& subject) {
    const Contender yardstick = contender([this](Key key) { return Bfs::contains(keys_, key); }, 0);
    const std::size_t count = queries_.keys.size();
    double seconds = 0;
    double yardstick_seconds = 0;
    std::size_t yardstick_queries = 0;
    std::size_t wrong = 0;
    std::size_t turn = 0;
    while (state.KeepRunning()) {
      const std::size_t first = count * turn / kTurns;
      const std::size_t end = count * ++turn / kTurns;
      const std::size_t few = (end - first) / kQueriesPerYardstickQuery;
      yardstick_seconds += cpu_seconds_of([&] { wrong += yardstick.run(first, first + few); });
      yardstick_queries += few;
      const double elapsed = cpu_seconds_of([&] { wrong += subject.run(first, end); });
      state.SetIterationTime(elapsed);
      seconds += elapsed;
    }
    state.counters["ns"] = 1e9 * seconds / static_cast<double>(count);
    state.counters["yardstick_ns"] =
        1e9 * yardstick_seconds / static_cast<double>(yardstick_queries);
    state.counters["space_percent"] =
        100 * static_cast<double>(subject.extra_bytes) / static_cast<double>(keys().size_bytes());
    state.SetLabel(subject.label);
    require_none_wrong(state, wrong);
  }

  std::vector<Key> keys_;
  Queries queries_;
  bool failed_ = false;
};

}  // namespace learned_dict::bench
