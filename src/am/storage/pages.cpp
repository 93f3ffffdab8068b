#include "am/storage/pages.hpp"

namespace learned_bin {

void report_damage(Relation index, BlockNumber block, const char* detail) {
  ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
          errmsg("index \"%s\" is damaged at block %u", RelationGetRelationName(index), block),
          errdetail_internal("%s", detail), errhint("REINDEX the index."));
  pg_unreachable();
}

void report_disorder(Relation index, BlockNumber block) {
  if (!with_family(index, [](const auto& opened) { return uses_comparator(opened); })) {
    report_damage(index, block, "Its keys are out of order.");
  }
  ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
          errmsg("index \"%s\" is out of order at block %u", RelationGetRelationName(index), block),
          errdetail("Its keys are not in the order that their collation or comparison function now "
                    "gives, as happens when the collation library changes."),
          errhint("REINDEX the index."));
  pg_unreachable();
}

Buffer lock_meta(Relation index, int mode) {
  const Buffer buffer = ReadBuffer(index, kMetaBlock);
  LockBuffer(buffer, mode);
  const auto& meta = view<Meta>(page_of(buffer));
  if (!meta.ours()) report_damage(index, kMetaBlock, "This is not a learned_bin metapage.");
  if (!meta.readable_format()) {
    ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
            errmsg("index \"%s\" has an unknown format at block %u", RelationGetRelationName(index),
                   kMetaBlock),
            errdetail(
                "It has format version %u and features 0x%x; this release reads up to version %u.",
                meta.format_version, meta.required_features, Meta::kFormatVersion),
            errhint("Install a newer learned_dict, or REINDEX the index."));
  }
  if (!meta.plausible() || meta.family() != static_cast<std::uint32_t>(family_of(index))) {
    report_damage(index, kMetaBlock, "The metapage contradicts itself.");
  }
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

}  // namespace learned_bin
