// Sharing a scan among processes. Each claims the next range of coordinates, about a leaf's worth,
// and scans it by key like any other; so no claim needs to be accurate, and no one waits.
#pragma once

#include "am/keys/narrow_conditions.hpp"

namespace learned_bin {

class SharedCursor {
 public:
  static SharedCursor& of(IndexScanDesc scan);

  void init();
  void restart();

  // The first coordinate that no one has claimed; nothing before the first claim.
  std::optional<Coordinate> next();

  // Moves the cursor to `to`, unless someone has moved it since next() returned `from`.
  bool advance(std::optional<Coordinate> from, Coordinate to);

 private:
  [[nodiscard]] std::optional<Coordinate> peek() const;

  slock_t mutex_;
  bool started_;
  StoredPosition next_;
};

}  // namespace learned_bin
