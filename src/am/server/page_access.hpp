// The server's buffers and TIDs as the library sees them, and the library's names that do not
// depend on the key family.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

namespace page = learned_dict::page;
namespace wide = page::wide;

using learned_dict::AlignedBinning;
using learned_dict::Binning;
using learned_dict::from_ordered;
using learned_dict::Int128;
using learned_dict::KeyRange;
using learned_dict::kMaxOrdered;
using learned_dict::RebuildPolicy;
using learned_dict::RebuildReason;
using learned_dict::to_ordered;
using learned_dict::Uint128;

using page::Added;
using page::after;
using page::before;
using page::binned_key;
using page::BinTable;
using page::block_of;
using page::Direction;
using page::EntryStore;
using page::Fit;
using page::FixedWidthFamily;
using page::Growth;
using page::is_key_fence;
using page::KeyFamily;
using page::kFieldSlack;
using page::Kind;
using page::kind_of;
using page::kMaxLeafEntries;
using page::kMaxPacked;
using page::kMaxTail;
using page::kMaxTid;
using page::kMetaBlock;
using page::kNoBlock;
using page::kPageBytes;
using page::ListedHead;
using page::make_tid;
using page::Meta;
using page::offset_of;
using page::PageHead;
using page::PageList;
using page::Patch;
using page::Patches;
using page::prefetch;
using page::reset;
using page::view;

static_assert(BLCKSZ == kPageBytes, "learned_bin needs 8 kB pages");
static_assert(offsetof(PageHead, hole_start) == offsetof(PageHeaderData, pd_lower) &&
              offsetof(PageHead, hole_end) == offsetof(PageHeaderData, pd_upper) &&
              offsetof(PageHead, kind) == SizeOfPageHeaderData);

inline std::byte* page_of(Buffer buffer) {
  return reinterpret_cast<std::byte*>(BufferGetPage(buffer));
}

inline Page as_server_page(std::byte* page) {
  return reinterpret_cast<Page>(page);
}

inline std::uint64_t encode_tid(const ItemPointerData& tid) {
  return make_tid(std::uint64_t{tid.ip_blkid.bi_hi} << 16 | tid.ip_blkid.bi_lo, tid.ip_posid);
}

inline ItemPointerData decode_tid(std::uint64_t tid) {
  return {{static_cast<uint16>(tid >> 32), static_cast<uint16>(tid >> 16)}, offset_of(tid)};
}

}  // namespace learned_bin
