// Awkward key sets, and the check of any sorted set against std::set.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "../../bench/core/stand_ins.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict::test {

using bench::Random;

inline constexpr Key kLowest = std::numeric_limits<Key>::min();
inline constexpr Key kHighest = std::numeric_limits<Key>::max();

// Wraps around the ends of int64.
inline Key moved(Key key, std::int64_t step) {
  return from_ordered(to_ordered(key) + static_cast<std::uint64_t>(step));
}

struct KeySet {
  std::string name;
  std::vector<Key> keys;
};

// One set of at most `size` keys, or about that many, from each distribution.
inline std::vector<KeySet> key_sets(std::size_t size, Random& random) {
  std::vector<KeySet> sets;
  sets.reserve(bench::kStandIns.size());
  for (const auto name : bench::kStandIns) {
    sets.push_back({std::string(name), bench::generate(name, size, random())});
  }
  const auto add = [&](const std::string& name, const std::function<Key(Key)>& key_of) {
    std::set<Key> keys;
    for (std::size_t i = 0; i < size; ++i) keys.insert(key_of(static_cast<Key>(i)));
    sets.push_back({name, {keys.begin(), keys.end()}});
  };
  add("serial", [&](Key i) { return i - static_cast<Key>(size / 2); });
  add("top", [](Key i) { return kHighest - 3 * i; });
  add("both_ends", [](Key i) { return i % 2 == 0 ? kLowest + i : kHighest - (i - 1); });
  add("powers", [](Key i) { return (Key{1} << i % 63) + i / 63; });
  add("log_uniform", [&](Key i) { return static_cast<Key>(random()) >> i % 64; });
  add("runs", [](Key i) { return i / 700 * 1'000'000'000'000 + i; });
  add("shards", [](Key i) { return (i % 3 << 48) + 5 * i; });
  return sets;
}

// The ends of int64, both ends of the set, and `samples` places in and around it.
inline std::vector<Key> probes(Keys keys, std::size_t samples, Random& random) {
  std::vector<Key> found{kLowest, kLowest + 1, -1, 0, kHighest - 1, kHighest};
  const auto around = [&](std::size_t rank) {
    const Key key = keys[rank];
    const std::uint64_t gap = rank + 1 < keys.size() ? gap_between(key, keys[rank + 1]) : 1000;
    found.insert(found.end(), {moved(key, -1), key, moved(key, 1),
                               moved(key, static_cast<Key>(random() % gap))});
  };
  const bool all = keys.size() <= samples;
  for (std::size_t i = 0; i < std::min(keys.size(), samples); ++i) {
    around(all ? i : random() % keys.size());
  }
  if (!all) around(0);
  if (!all) around(keys.size() - 1);
  for (std::size_t i = found.size(); i > 1; --i) std::swap(found[i - 1], found[random() % i]);
  return found;
}

inline std::optional<Key> predecessor_in(const std::set<Key>& oracle, Key key) {
  const auto after = oracle.lower_bound(key);
  if (after == oracle.begin()) return std::nullopt;
  return *std::prev(after);
}

// A set with its type erased, so that the check is compiled once.
struct Subject {
  template <class Set>
  explicit Subject(Set* set)
      : size(set->size()),
        contains([set](Key key) { return set->contains(key); }),
        predecessor([set](Key key) { return set->predecessor(key); }),
        range([set](Key low, Key high) { return set->range(low, high); }) {}

  std::size_t size;
  std::function<bool(Key)> contains;
  std::function<std::optional<Key>(Key)> predecessor;
  std::function<std::vector<Key>(Key, Key)> range;
};

inline testing::AssertionResult agrees(const Subject& subject, const std::set<Key>& oracle,
                                       Keys queries) {
  const auto range_agrees = [&](Key low, Key high) {
    const std::vector<Key> found = subject.range(low, high);
    if (low > high) return found.empty();
    return std::equal(found.begin(), found.end(), oracle.lower_bound(low),
                      oracle.upper_bound(high));
  };
  if (subject.size != oracle.size()) return testing::AssertionFailure() << "size " << subject.size;
  if (!range_agrees(kLowest, kHighest)) return testing::AssertionFailure() << "the whole range";
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const Key key = queries[i];
    if (subject.contains(key) != oracle.contains(key)) {
      return testing::AssertionFailure() << "contains " << key;
    }
    if (subject.predecessor(key) != predecessor_in(oracle, key)) {
      return testing::AssertionFailure() << "predecessor of " << key;
    }
    // A few ranges are long or reversed; the others end at the query or soon after it.
    Key high = i < 4 ? queries[queries.size() - 1 - i] : key;
    auto next = oracle.upper_bound(high);
    for (std::size_t steps = i % 5; steps > 0 && next != oracle.end(); --steps) high = *next++;
    if (i % 3 == 2) high = std::max(key, std::max(high, kLowest + 1) - 1);
    if (!range_agrees(key, high)) {
      return testing::AssertionFailure() << "range " << key << " to " << high;
    }
  }
  return testing::AssertionSuccess();
}

// What `action` throws as an Error; empty if it throws nothing.
template <class Error>
std::string message_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

inline bool mentions(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

}  // namespace learned_dict::test
