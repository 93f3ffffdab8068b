// Runs the paper's experiments on one key set.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <charconv>
#include <exception>
#include <filesystem>
#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "lookups.hpp"
#include "measure.hpp"
#include "sosd_file.hpp"
#include "stand_ins.hpp"
#include "updates.hpp"

namespace learned_dict::bench {
namespace {

constexpr const char* kUsage =
    "usage: experiments generate NAME KEYS QUERIES [--benchmark_...]\n"
    "       experiments read FILE QUERIES [--benchmark_...]\n"
    "       experiments check [FILE...]";

std::size_t parse_count(const std::string& text, std::size_t least) {
  std::size_t count = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, count).ptr != end || count < least || count > kMaxKeys) {
    throw std::invalid_argument("'" + text + "' is not a count from " + std::to_string(least) +
                                " to " + std::to_string(kMaxKeys));
  }
  return count;
}

// The gap ratio of the set, and of samples of the paper's three sizes.
void add_gap_ratios(Keys keys) {
  for (const std::size_t size :
       {std::size_t{3'700}, std::size_t{31'500}, std::size_t{750'000}, kMaxKeys}) {
    const auto body = [keys, size](benchmark::State& state) {
      while (state.KeepRunning()) {
        state.counters["delta"] = static_cast<double>(gaps_of(sample(keys, size)).ratio());
      }
    };
    const std::string name = "delta/sample/" + std::to_string(std::min(size, keys.size()));
    benchmark::RegisterBenchmark(name.c_str(), body)->Iterations(1)->Unit(benchmark::kMillisecond);
    if (size >= keys.size()) break;
  }
}

int run_experiments(const std::string& label, std::vector<Key> keys, const std::string& queries) {
  constexpr std::size_t kFewestQueries = 10'000;
  Lab lab(std::move(keys), parse_count(queries, kFewestQueries));
  benchmark::AddCustomContext("key_set", label);
  benchmark::AddCustomContext("keys", std::to_string(lab.keys().size()));
  Lookups lookups(&lab);
  lookups.add_all();
  add_updates(&lab);
  add_gap_ratios(lab.keys());
  benchmark::RunSpecifiedBenchmarks();
  return lab.failed() ? 1 : 0;
}

int run(const std::vector<std::string>& words) {
  if (words.size() == 4 && words[0] == "generate") {
    return run_experiments(words[1] + " (generated)", generate(words[1], parse_count(words[2], 1)),
                           words[3]);
  }
  if (words.size() == 3 && words[0] == "read") {
    std::string label = std::filesystem::path(words[1]).filename();
    if (label.ends_with("_uint64")) label.erase(label.rfind('_'));
    return run_experiments(label, read_sosd(words[1]), words[2]);
  }
  if (words.empty() || words[0] != "check") throw std::invalid_argument(kUsage);
  std::for_each(words.begin() + 1, words.end(), read_sosd);
  return 0;
}

}  // namespace
}  // namespace learned_dict::bench

int main(int argc, char** argv) {
  try {
    benchmark::Initialize(&argc, argv);
    return learned_dict::bench::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
