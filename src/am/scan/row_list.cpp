#include "am/scan/row_list.hpp"

namespace learned_bin {

bool RowList::hand_out(IndexScanDesc scan) {
  dead_ += scan->kill_prior_tuple ? 1 : 0;
  while (unwanted_ != nullptr && next_ < rows_.size() && unwanted_[row(next_).search()]) ++next_;
  if (next_ == rows_.size()) return false;
  const ListedRow listed = row(next_++);
  ++fetches_;
  scan->xs_heaptid = decode_tid(listed.tid());
  scan->xs_recheck = listed.is_uncertain();
  if (fetch_.active()) {
    if (next_ + RowFetch::kDistance < rows_.size()) {
      fetch_.prefetch_row(row(next_ + RowFetch::kDistance).tid());
    }
    fetch_.hand_over(listed.tid(), *this);
  }
  return true;
}

BlockNumber RowList::next(BlockNumber latest) {
  while (ahead_ < rows_.size() && block_of(row(ahead_).tid()) == latest) ++ahead_;
  return ahead_ < rows_.size() ? block_of(row(ahead_).tid()) : InvalidBlockNumber;
}

}  // namespace learned_bin
