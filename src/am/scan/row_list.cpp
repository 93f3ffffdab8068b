#include "am/scan/row_list.hpp"

namespace learned_bin {

bool RowList::hand_out(IndexScanDesc scan) {
  while (unwanted_ != nullptr && next_ < rows_.size() && unwanted_[rows_[next_].tid]) ++next_;
  if (next_ == rows_.size()) return false;
  const page::Entry row = rows_[next_++];
  ++fetches_;
  scan->xs_heaptid = decode_tid(row.key);
  scan->xs_recheck = row.dead;
  if (fetch_.active()) {
    if (next_ + RowFetch::kDistance < rows_.size()) {
      fetch_.prefetch_row(rows_[next_ + RowFetch::kDistance].key);
    }
    fetch_.hand_over(row.key, *this);
  }
  return true;
}

BlockNumber RowList::next(BlockNumber latest) {
  while (ahead_ < rows_.size() && block_of(rows_[ahead_].key) == latest) ++ahead_;
  return ahead_ < rows_.size() ? block_of(rows_[ahead_].key) : InvalidBlockNumber;
}

}  // namespace learned_bin
