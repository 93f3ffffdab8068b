#include "am/storage/pages.hpp"

namespace learned_bin {

void report_damage(Relation index, BlockNumber block, const char* detail) {
  ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
          errmsg("index \"%s\" is damaged at block %u", RelationGetRelationName(index), block),
          errdetail_internal("%s", detail), errhint("REINDEX the index."));
  pg_unreachable();
}

const Meta& checked_meta(Relation index, Buffer buffer) {
  const auto& meta = view<Meta>(page_of(buffer));
  if (!meta.ours()) report_damage(index, kMetaBlock, "This is not a learned_bin metapage.");
  if (!meta.readable_format()) {
    ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
            errmsg("index \"%s\" has an unknown format at block %u", RelationGetRelationName(index),
                   kMetaBlock),
            errdetail("It has format version %u and features 0x%x; this release reads version %u.",
                      meta.format_version, meta.required_features, Meta::kFormatVersion),
            errhint("Install a newer learned_dict, or REINDEX the index."));
  }
  if (!meta.plausible()) report_damage(index, kMetaBlock, "The metapage contradicts itself.");
  return meta;
}

Buffer lock_meta(Relation index, int mode) {
  const Buffer buffer = ReadBuffer(index, kMetaBlock);
  LockBuffer(buffer, mode);
  checked_meta(index, buffer);
  return buffer;
}

Meta read_meta(Relation index) {
  // Asking for the length is a system call, and matters only if the page must come from the file.
  if (!BufferIsValid(PrefetchBuffer(index, MAIN_FORKNUM, kMetaBlock).recent_buffer) &&
      RelationGetNumberOfBlocks(index) == 0) {
    report_damage(index, kMetaBlock, "The file is empty.");
  }
  const Buffer buffer = lock_meta(index, BUFFER_LOCK_SHARE);
  const Meta meta = view<Meta>(page_of(buffer));
  UnlockReleaseBuffer(buffer);
  return meta;
}

Buffer lock_block(Relation index, BlockNumber block, BlockNumber named_by, int mode) {
  if (block == kNoBlock || block >= RelationGetNumberOfBlocks(index)) {
    report_damage(index, named_by, "The page links to a block that does not exist.");
  }
  const Buffer buffer = ReadBuffer(index, block);
  LockBuffer(buffer, mode);
  return buffer;
}

std::span<Entry> unpack_leaf(Relation index, Buffer buffer, LeafEntries& out) {
  const std::optional<std::span<Entry>> entries = Leaf(page_of(buffer)).unpack(out);
  if (!entries) {
    report_damage(index, BufferGetBlockNumber(buffer),
                  "The leaf's entries are out of order, miscounted or outside its fences.");
  }
  return *entries;
}

void keep_entries(Relation index, std::byte* page, Fences fences, std::span<Entry> entries,
                  Buffer source) {
  if (!pack_subset(page, fences, entries, page_of(source))) {
    report_damage(index, BufferGetBlockNumber(source),
                  "The leaf's entries do not fit its packing.");
  }
}

LeafEntries& scratch_entries() {
  static LeafEntries entries;
  return entries;
}

}  // namespace learned_bin
