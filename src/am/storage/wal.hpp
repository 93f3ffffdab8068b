// Every change to a page in shared buffers goes through here. The records are generic WAL, which a
// server replays without this module.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// An atomic change to a few exclusively locked pages. It works on copies, so an error before
// commit() changes nothing. A backend has one under way at a time.
class PageChange {
 public:
  static constexpr std::size_t kMaxPages = MAX_GENERIC_XLOG_PAGES;

  explicit PageChange(Relation index) : index_(index) {}

  // Returns the copy to change.
  std::byte* edit(Buffer buffer);

  // The buffers stay locked.
  void commit();

  [[nodiscard]] std::span<const Buffer> buffers() const { return {buffers_.data(), count_}; }

 private:
  Relation index_;
  std::array<Buffer, kMaxPages> buffers_{};
  std::size_t count_ = 0;
};

// Adds an entry to the tail of an exclusively locked BFE leaf in place, with no page copied or
// compared. False, with nothing changed, if it does not fit.
bool append_to_tail(Relation index, Buffer buffer, const Entry& entry);

// Call before removing entries whose rows were deleted by `horizon` or earlier. A standby then ends
// the queries that could still see those rows, before it replays the removal.
void cancel_standby_snapshots(Relation index, Relation table, BlockNumber block,
                              TransactionId horizon);

}  // namespace learned_bin
