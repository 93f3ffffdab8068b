// Every change to a page in shared buffers goes through here. The records are generic WAL, which a
// server replays without this module.
#pragma once

#include "am/server/page_access.hpp"

// The server's critical-section macros increment a volatile.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wdeprecated-volatile"
#endif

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

// Whether a large change to an exclusively locked page would log no more than a small one. Only a
// guess: a checkpoint may start, or have started unseen.
bool logs_any_change_alike(Relation index, Buffer buffer);

// Call in a critical section, having changed just these bytes of an exclusively locked page.
void log_patches(Relation index, Buffer buffer, const Patches& patches);

// Adds an entry to the tail of an exclusively locked BFE leaf in place, with no page copied or
// compared. False, with nothing changed, if it does not fit.
template <KeyFamily Index>
bool append_to_tail(const Index& index, Buffer buffer, const typename Index::Entry& entry) {
  // A comparator may raise an error.
  const auto& prepared = index.prepare(page_of(buffer), entry);
  START_CRIT_SECTION();
  const Patches patches = index.append(page_of(buffer), prepared);
  if (patches.count > 0) log_patches(index, buffer, patches);
  END_CRIT_SECTION();
  return patches.count > 0;
}

// Call before removing entries whose rows were deleted by `horizon` or earlier. A standby then ends
// the queries that could still see those rows, before it replays the removal.
void cancel_standby_snapshots(Relation index, Relation table, BlockNumber block,
                              TransactionId horizon);

}  // namespace learned_bin
