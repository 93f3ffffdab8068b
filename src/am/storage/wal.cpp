// GenericXLogFinish() would write equivalent records, but compares pages byte by byte and cannot
// be told what changed. A record holds, for each block, runs of uint16 offset, uint16 length and
// bytes; replay copies them in and then zeroes the hole.
#include "am/storage/wal.hpp"

#include "am/server/held_locks.hpp"
#include "am/server/versions.hpp"

namespace learned_bin {
namespace {

constexpr std::size_t kWord = sizeof(std::uint64_t);
constexpr std::size_t kBlock = 32 * kWord;

class Delta {
 public:
  void clear() { size_ = 0; }

  void add(const std::byte* page, Patch patch) {
    assert(patch.offset >= sizeof(PageXLogRecPtr) && patch.offset + patch.length <= kPageBytes);
    assert(size_ + sizeof patch + patch.length <= bytes_.size());
    std::memcpy(bytes_.data() + size_, &patch, sizeof patch);
    std::memcpy(bytes_.data() + size_ + sizeof patch, page + patch.offset, patch.length);
    size_ += sizeof patch + patch.length;
  }

  // Adds the runs of words that differ, less the equal bytes at their ends.
  void compare(const std::byte* before, const std::byte* after, std::size_t from, std::size_t to) {
    const auto same = [&](std::size_t at) {
      return page::load_word(before + at) == page::load_word(after + at);
    };
    while (from < to) {
      while (from + kBlock <= to && std::memcmp(before + from, after + from, kBlock) == 0) {
        from += kBlock;
      }
      while (from < to && same(from)) from += kWord;
      const std::size_t start = from;
      while (from < to && !same(from)) from += kWord;
      if (from == start) return;
      const auto difference = [&](std::size_t at) {
        return page::load_word(before + at) ^ page::load_word(after + at);
      };
      const std::size_t first = start + std::countr_zero(difference(start)) / 8;
      const std::size_t end = from - std::countl_zero(difference(from - kWord)) / 8;
      add(after, {static_cast<std::uint16_t>(first), static_cast<std::uint16_t>(end - first)});
    }
  }

  void describe(const std::byte* before, const std::byte* after) {
    const auto& head = view<PageHead>(after);
    const std::size_t front_end = TYPEALIGN(kWord, head.hole_start);
    clear();
    compare(before, after, sizeof(PageXLogRecPtr), front_end);
    compare(before, after, std::max(front_end, TYPEALIGN_DOWN(kWord, head.hole_end)), kPageBytes);
  }

  void attach(std::size_t block_id, Buffer buffer, int flags) {
    XLogRegisterBuffer(static_cast<uint8>(block_id), buffer, REGBUF_STANDARD | flags);
    if (size_ > 0) XLogRegisterBufData(static_cast<uint8>(block_id), bytes_.data(), size_);
  }

 private:
  // Runs are a word or more apart, which pays for every header but two.
  std::array<char, kPageBytes + 2 * sizeof(Patch)> bytes_;
  std::uint32_t size_;
};

struct Workspace {
  alignas(64) std::array<std::byte, kPageBytes> copy;
  Delta delta;
  bool is_new;
};

std::array<Workspace, PageChange::kMaxPages> workspaces;

void insert_record(std::span<const Buffer> buffers) {
  const XLogRecPtr end = XLogInsert(RM_GENERIC_ID, 0);
  for (const Buffer buffer : buffers) PageSetLSN(BufferGetPage(buffer), end);
}

// Replay clears the hole, so a later record would be wrong for a page that had bytes left there.
[[maybe_unused]] bool has_blank_hole(const std::byte* bytes) {
  const auto& head = view<page::PageHead>(bytes);
  return page::has_hole(head, head.hole_start, head.hole_end) && page::hole_is_zero(bytes);
}

}  // namespace

std::byte* PageChange::edit(Buffer buffer) {
  if (count_ == kMaxPages) elog(ERROR, "too many pages in one learned_bin change");
  assert(holds_lock_on(buffer, LW_EXCLUSIVE));
  assert(std::ranges::count(buffers(), buffer) == 0);
  Workspace& workspace = workspaces[count_];
  buffers_[count_++] = buffer;
  workspace.is_new = PageIsNew(BufferGetPage(buffer));
  if (workspace.is_new) {
    PageInit(as_server_page(workspace.copy.data()), kPageBytes, 0);
  } else {
    std::memcpy(workspace.copy.data(), page_of(buffer), kPageBytes);
  }
  return workspace.copy.data();
}

void PageChange::commit() {
  assert(count_ > 0 && CritSectionCount == 0);
  const bool logged = RelationNeedsWAL(index_);
  for (std::size_t id = 0; logged && id < count_; ++id) {
    assert(has_blank_hole(workspaces[id].copy.data()) || !has_blank_hole(page_of(buffers_[id])));
    workspaces[id].delta.describe(page_of(buffers_[id]), workspaces[id].copy.data());
  }
  START_CRIT_SECTION();
  for (std::size_t id = 0; id < count_; ++id) {
    std::memcpy(page_of(buffers_[id]), workspaces[id].copy.data(), kPageBytes);
    MarkBufferDirty(buffers_[id]);
  }
  if (logged) {
    XLogBeginInsert();
    for (std::size_t id = 0; id < count_; ++id) {
      // Replay can create a block only from an image.
      workspaces[id].delta.attach(id, buffers_[id], workspaces[id].is_new ? REGBUF_FORCE_IMAGE : 0);
    }
    insert_record(buffers());
  }
  END_CRIT_SECTION();
}

bool logs_any_change_alike(Relation index, Buffer buffer) {
  return !RelationNeedsWAL(index) || XLogCheckBufferNeedsBackup(buffer);
}

void log_patches(Relation index, Buffer buffer, const Patches& patches) {
  assert(CritSectionCount > 0 && holds_lock_on(buffer, LW_EXCLUSIVE));
  MarkBufferDirty(buffer);
  if (!RelationNeedsWAL(index)) return;
  Delta& delta = workspaces[0].delta;
  delta.clear();
  for (const Patch patch : std::span(patches.runs).first(patches.count)) {
    delta.add(page_of(buffer), patch);
  }
  XLogBeginInsert();
  delta.attach(0, buffer, 0);
  insert_record({&buffer, 1});
}

// Generic WAL cannot raise a recovery conflict. btree's record for reusing a page names no block,
// and its replay does just that and nothing else.
void cancel_standby_snapshots(Relation index, Relation table, BlockNumber block,
                              TransactionId horizon) {
  if (!TransactionIdIsNormal(horizon) || !RelationNeedsWAL(index) || !XLogStandbyInfoActive()) {
    return;
  }
  const FullTransactionId next = ReadNextFullTransactionId();
  const FullTransactionId full_horizon = FullTransactionIdFromU64(
      U64FromFullTransactionId(next) - (XidFromFullTransactionId(next) - horizon));
  xl_btree_reuse_page record = page_reuse_record(index, table, block, full_horizon);
  XLogBeginInsert();
  XLogRegisterData(reinterpret_cast<char*>(&record), SizeOfBtreeReusePage);
  XLogInsert(RM_BTREE_ID, XLOG_BTREE_REUSE_PAGE);
}

}  // namespace learned_bin
