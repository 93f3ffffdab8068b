// Sharing a scan among processes. Each claims the next range of coordinates, about a leaf's worth,
// and scans it by key like any other; so no claim needs to be accurate, and no one waits.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

class SharedCursor {
 public:
  static SharedCursor& of(IndexScanDesc scan);

  void init();
  void restart();

  // Returns how many claims there have been, and if any, sets `next` to the first coordinate that
  // no one has claimed.
  template <FixedWidthFamily Index, class Coordinate>
  std::uint64_t peek(const Index& /*index*/, Coordinate& next) {
    return peek_bytes(std::as_writable_bytes(std::span(&next, 1)));
  }
  std::uint64_t peek(const GeneralIndex& index, general::Position& next);

  // Moves the cursor to `next`, unless there have been more claims than peek() said. That is a
  // fence, or just beside one.
  template <class Coordinate>
  bool advance(std::uint64_t claims, const Coordinate& next) {
    static_assert(sizeof next <= sizeof next_);
    return advance_bytes(claims, std::as_bytes(std::span(&next, 1)));
  }
  bool advance(std::uint64_t claims, const general::Position& next);

 private:
  // A general position, with no pointers.
  struct StoredPosition {
    std::int32_t nudge;
    std::uint32_t size;
    std::array<std::byte, general::kMaxFenceBytes> fence;
  };

  std::uint64_t peek_bytes(std::span<std::byte> next);
  bool advance_bytes(std::uint64_t claims, std::span<const std::byte> next);

  slock_t mutex_;
  std::uint64_t claims_;
  std::size_t size_;  // of next_, as far as it is in use
  std::array<std::byte, sizeof(StoredPosition)> next_;
};

Size parallel_scan_size();
void start_parallel_scan(void* shared);
void restart_parallel_scan(IndexScanDesc scan);

}  // namespace learned_bin
