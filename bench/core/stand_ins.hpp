// Generated key sets that imitate the shapes of SOSD's. None of them is real data.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <random>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "learned_dict/keys.hpp"

namespace learned_dict::bench {

inline constexpr std::array<std::string_view, 5> kStandIns{"uniform", "amzn", "face", "osm",
                                                           "wiki"};

// The standard fixes this engine's output but not that of its distributions, so they are not used.
using Random = std::mt19937_64;

inline double unit_interval(Random& random) {
  return static_cast<double>(random() >> 11) * 0x1p-53;
}

inline double exponential(Random& random) {
  return -std::log1p(-unit_interval(random));
}

namespace stand_in {

using Draws = std::vector<std::uint64_t>;

inline Draws uniform(std::size_t size, Random& random) {
  Draws keys(size);
  for (std::uint64_t& key : keys) key = random();
  return keys;
}

// Smooth, with a density that decays.
inline Draws amzn(std::size_t size, Random& random) {
  Draws keys(size);
  for (std::uint64_t& key : keys) {
    key = static_cast<std::uint64_t>(-std::log1p(-0.98 * unit_interval(random)) * 0x1p61);
  }
  return keys;
}

// Near-uniform up to 7.7e10, in bursts of a few hundred keys, and then 21 outliers.
inline Draws face(std::size_t size, Random& random) {
  constexpr std::size_t kOutliers = 21;
  const double mean_gap = 7.7e10 / static_cast<double>(size);
  Draws keys;
  std::uint64_t key = 0;
  while (keys.size() + kOutliers < size) {
    const double burst_gap = mean_gap * exponential(random);
    for (auto left = 100 + random() % 400; left > 0 && keys.size() + kOutliers < size; --left) {
      key += 1 + static_cast<std::uint64_t>(burst_gap * exponential(random));
      keys.push_back(key);
    }
  }
  while (keys.size() + 1 < size) keys.push_back(random());
  if (keys.size() < size) keys.push_back(kMaxOrdered);
  return keys;
}

// Clustered at every scale: each bit is biased, in a direction that the bits above it fix. The
// bias puts about 87% of the keys in the fullest tenth of 1,000 equal bins.
inline Draws osm(std::size_t size, Random& random) {
  constexpr int kBiasedBits = 40;
  constexpr double kBias = 0.85;
  Draws keys(size);
  for (std::uint64_t& key : keys) {
    std::uint64_t path = 1;
    for (int bit = 0; bit < kBiasedBits; ++bit) {
      const std::uint64_t favoured = path * 0x9E3779B97F4A7C15 >> 63;
      path = 2 * path + (unit_interval(random) < kBias ? favoured : 1 - favoured);
    }
    key = path << (64 - kBiasedBits) | random() >> kBiasedBits;
  }
  return keys;
}

// Unix seconds from 2001 with a rising density. About 55% of the draws repeat an earlier one.
inline Draws wiki(std::size_t size, Random& random) {
  constexpr std::uint64_t kStart = 979'000'000;
  const double seconds = 1.45 * static_cast<double>(size);
  Draws keys(size * 20 / 9);
  for (std::uint64_t& key : keys) {
    key = kStart + static_cast<std::uint64_t>(seconds * std::sqrt(unit_interval(random)));
  }
  return keys;
}

inline Draws draw(std::string_view name, std::size_t size, Random& random) {
  if (name == "uniform") return uniform(size, random);
  if (name == "amzn") return amzn(size, random);
  if (name == "face") return face(size, random);
  if (name == "osm") return osm(size, random);
  if (name == "wiki") return wiki(size, random);
  throw std::invalid_argument("no stand-in is called " + std::string(name));
}

}  // namespace stand_in

// About `size` distinct keys, sorted; the same ones on every call.
inline std::vector<Key> generate(std::string_view name, std::size_t size, std::uint64_t seed = 1) {
  Random random(seed);
  const stand_in::Draws draws = stand_in::draw(name, size, random);
  std::vector<Key> keys(draws.size());
  std::transform(draws.begin(), draws.end(), keys.begin(), from_ordered);
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

}  // namespace learned_dict::bench
