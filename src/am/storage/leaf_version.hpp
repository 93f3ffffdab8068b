// A leaf as it was when last seen.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

struct LeafVersion {
  BlockNumber block;
  std::uint32_t version;

  static LeafVersion of(Buffer buffer) {
    return {BufferGetBlockNumber(buffer), view<PageHead>(page_of(buffer)).version};
  }
  friend bool operator==(const LeafVersion&, const LeafVersion&) = default;
};

}  // namespace learned_bin
