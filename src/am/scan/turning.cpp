#include "am/scan/turning.hpp"

#include "am/scan/cursor.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {

void go_to_end_of_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix) {
  assert(can_steer(scan));
  with_cursor(scan, [&](auto& cursor) {
    // No entry lies just there.
    const auto end = end_of_alike(cursor.index(), cursor.batch().coordinate(cursor.current()),
                                  prefix, cursor.goes_forward(direction));
    cursor.jump_past({end, end});
    cursor.batch().restart();
  });
}

}  // namespace learned_bin
