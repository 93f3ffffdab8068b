// Sharing a scan among processes. Each claims the next range of coordinates, about a leaf's worth,
// and scans it by key like any other; so no claim needs to be accurate, and no one waits.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

class SharedCursor {
 public:
  static SharedCursor& of(IndexScanDesc scan);

  void init();
  void restart();

  // Returns how many claims there have been, and if any, sets `next` to the first coordinate that
  // no one has claimed.
  template <class Coordinate>
  std::uint64_t peek(Coordinate& next) {
    return peek_bytes(std::as_writable_bytes(std::span(&next, 1)));
  }

  // Moves the cursor to `next`, unless there have been more claims than peek() said.
  template <class Coordinate>
  bool advance(std::uint64_t claims, const Coordinate& next) {
    static_assert(sizeof next <= sizeof next_);
    return advance_bytes(claims, std::as_bytes(std::span(&next, 1)));
  }

 private:
  std::uint64_t peek_bytes(std::span<std::byte> next);
  bool advance_bytes(std::uint64_t claims, std::span<const std::byte> next);

  slock_t mutex_;
  std::uint64_t claims_;
  std::array<std::byte, sizeof(wide::Position)> next_;
};

Size parallel_scan_size();
void start_parallel_scan(void* shared);
void restart_parallel_scan(IndexScanDesc scan);

}  // namespace learned_bin
