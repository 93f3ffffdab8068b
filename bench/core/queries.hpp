// Random draws from a key set: samples, and membership queries with their answers.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "learned_dict/keys.hpp"
#include "stand_ins.hpp"

namespace learned_dict::bench {

// `size` of the keys, or all if there are no more, in order.
inline std::vector<Key> sample(Keys keys, std::size_t size) {
  Random random(size);
  std::vector<Key> chosen;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (random() % (keys.size() - i) < size - chosen.size()) chosen.push_back(keys[i]);
  }
  return chosen;
}

struct Queries {
  std::vector<Key> keys;
  std::vector<std::uint8_t> present;
};

// Half are random keys of the set, which must not be empty. The others lie in random gaps, every
// gap being as likely as any other: drawn from the whole range, they would nearly all fall in a few
// wide gaps of a skewed set, and cost nothing.
inline Queries make_queries(Keys keys, std::size_t count) {
  std::vector<Offset> before_gap;
  for (Offset i = 0; i + 1 < keys.size(); ++i) {
    if (gap_between(keys[i], keys[i + 1]) > 1) before_gap.push_back(i);
  }
  Random random(count);
  const auto absent = [&] {
    // A set with no gap is missed just past its end, or at the other end of the universe.
    if (before_gap.empty()) return from_ordered(to_ordered(keys.back()) + 1);
    const Offset i = before_gap[random() % before_gap.size()];
    return from_ordered(to_ordered(keys[i]) + 1 +
                        random() % (gap_between(keys[i], keys[i + 1]) - 1));
  };
  Queries queries;
  for (std::size_t i = 0; i < count; ++i) {
    const bool present = i % 2 == 0;
    queries.keys.push_back(present ? keys[random() % keys.size()] : absent());
    queries.present.push_back(present ? 1 : 0);
    const std::size_t other = random() % (i + 1);
    std::swap(queries.keys[i], queries.keys[other]);
    std::swap(queries.present[i], queries.present[other]);
  }
  return queries;
}

}  // namespace learned_dict::bench
