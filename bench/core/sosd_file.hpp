// SOSD's file format: a little-endian uint64 count, then that many sorted uint64 keys.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "learned_dict/keys.hpp"

namespace learned_dict::bench {

static_assert(std::endian::native == std::endian::little);

// The file's distinct keys, with the sign bit flipped so that they keep their order as int64.
// Every error names the file.
inline std::vector<Key> read_sosd(const std::filesystem::path& path) {
  const auto refusal = [&](const std::string& why) {
    return std::runtime_error(path.string() + ": " + why);
  };
  std::error_code error;
  const std::uintmax_t bytes = std::filesystem::file_size(path, error);
  if (error) throw refusal(error.message());
  std::ifstream file(path, std::ios::binary);
  if (!file) throw refusal("cannot be opened");

  std::uint64_t count = 0;
  if (!file.read(reinterpret_cast<char*>(&count), sizeof count)) {
    throw refusal("truncated: too short for a header");
  }
  const std::uintmax_t held = bytes / sizeof(Key) - 1;
  if (held < count) {
    throw refusal("truncated: holds " + std::to_string(held) + " of " + std::to_string(count) +
                  " 64-bit keys");
  }
  if (bytes != (count + 1) * sizeof(Key)) throw refusal("has bytes after its last key");
  if (count == 0) throw refusal("holds no keys");

  std::vector<Key> keys(count);
  if (!file.read(reinterpret_cast<char*>(keys.data()),
                 static_cast<std::streamsize>(count * sizeof(Key)))) {
    throw refusal("cannot be read");
  }
  for (Key& key : keys) key = from_ordered(static_cast<std::uint64_t>(key));
  const auto stray = std::is_sorted_until(keys.begin(), keys.end());
  if (stray != keys.end()) {
    throw refusal("not sorted at position " + std::to_string(stray - keys.begin()));
  }
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

}  // namespace learned_dict::bench
