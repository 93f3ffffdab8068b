// The synopsis for SY-RMI in the space-bound experiment.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

#include "learned_dict/sy_rmi/synopsis.hpp"
#include "measure.hpp"
#include "queries.hpp"
#include "stand_ins.hpp"

namespace learned_dict::bench {

inline double query_seconds(const BoundedRmi& model, Keys keys, const Queries& queries) {
  std::size_t wrong = 0;
  const double seconds = cpu_seconds_of([&] {
    for (std::size_t i = 0; i < queries.keys.size(); ++i) {
      const std::size_t rank = model.rank(keys, queries.keys[i]);
      wrong += (rank < keys.size() && keys[rank] == queries.keys[i]) != (queries.present[i] != 0);
    }
  });
  if (wrong > 0) throw std::logic_error(std::to_string(wrong) + " wrong answers from an RMI");
  return seconds;
}

// Mines every generated key set at one size, and judges the models by the clock.
inline Synopsis timed_synopsis(std::size_t size, std::size_t queries) {
  std::vector<std::vector<Key>> generated;
  generated.reserve(kStandIns.size());
  for (const auto name : kStandIns) generated.push_back(generate(name, size));
  const std::vector<Keys> key_sets(generated.begin(), generated.end());
  return mine_synopsis(key_sets, [queries](const BoundedRmi& model, Keys keys) {
    return query_seconds(model, keys, make_queries(keys, queries));
  });
}

inline std::string name_of(RmiShape shape) {
  const char* root = shape.root == RootFit::kCubic  ? "cubic"
                     : shape.root == RootFit::kEnds ? "end-to-end"
                                                    : "least-squares";
  const char* leaves = shape.leaves == LeafFit::kEnds ? "end-to-end" : "least-squares";
  return std::string(root) + " root, " + leaves + " leaves";
}

}  // namespace learned_dict::bench
