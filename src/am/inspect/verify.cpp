// learned_bin_verify(). It holds no more than a reader does, and works during recovery.
#include "am/inspect/access.hpp"
#include "am/inspect/as_owner.hpp"
#include "am/inspect/directory_check.hpp"
#include "am/inspect/row_check.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {
namespace {

// Raises an error if the directory and the leaf at `position` disagree while nothing changes.
template <KeyFamily Index>
void compare_with_directory(const Index& index, const PositionOf<Index>& position) {
  for (;;) {
    const std::uint64_t changes = read_meta(index).changes;
    const Route<Index> route = fresh_route(index, position);
    const FencesOf<Index> expected = route.leaf_fences();
    const Buffer buffer = lock_leaf(index, position, LeafLock::kShare);
    const BlockNumber block = BufferGetBlockNumber(buffer);
    const bool agree = index.leaf(page_of(buffer)).fences() == expected;
    UnlockReleaseBuffer(buffer);
    if (agree) return;
    if (read_meta(index).changes == changes) {
      report_damage(index, block, "The leaf's fences differ from the directory's.");
    }
  }
}

template <KeyFamily Index>
void verify_leaves(const Index& index) {
  const Kind kind = read_meta(index).leaf_kind;
  // What this session remembers of the directory says nothing about what is stored.
  cache_of(index).clear();
  for_each_leaf(index, [&](Buffer buffer, const PositionOf<Index>& from) {
    const auto leaf = index.leaf(page_of(buffer));
    const FencesOf<Index> fences = leaf.fences();
    const std::span<const EntryOf<Index>> entries = unpack_leaf(index, buffer);
    if constexpr (!Index::kFixedWidth) {
      if (!leaf.is_in_order(entries)) report_disorder(index, BufferGetBlockNumber(buffer));
    }
    const char* fault = leaf.find_fault(entries);
    if (leaf.kind() != kind) fault = "The leaf is of the wrong kind.";
    if (fault != nullptr) report_damage(index, BufferGetBlockNumber(buffer), fault);
    UnlockReleaseBuffer(buffer);
    if (guess_route(index, from).leaf_fences() != fences) compare_with_directory(index, from);
  });
}

}  // namespace

LEARNED_BIN_SQL_FUNCTION(learned_bin_verify) {
  const bool with_rows = PG_GETARG_BOOL(1);
  // Checking rows runs the owner's code with the owner's rights, so only the owner may ask.
  const Access access = with_rows ? Access::kReadAsOwner : Access::kRead;
  for_each_part(PG_GETARG_OID(0), access, [&](const Inspected& opened) {
    as_owner_of(opened.index, [&] {
      check_directory(opened.index);
      with_family(opened.index, [](const auto& index) { verify_leaves(index); });
      if (with_rows) check_rows(opened.table, opened.index);
    });
  });
  PG_RETURN_VOID();
}

}  // namespace learned_bin
