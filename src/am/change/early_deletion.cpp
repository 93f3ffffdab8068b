#include "am/change/early_deletion.hpp"

#include "am/server/fault.hpp"
#include "am/server/held_locks.hpp"
#include "am/storage/pages.hpp"
#include "am/storage/wal.hpp"

namespace learned_bin {
namespace {

// These bound the work that an insert does while it holds a leaf.
constexpr std::size_t kMaxTablePages = 128;
constexpr int64 kMaxDiskReads = 6;
constexpr std::size_t kMaxMapLookups = 256;

// Why an entry may be dead, the best reason first.
enum class Suspicion : std::uint8_t { kMarked, kSuperseded, kRecent, kNone, kLive, kDead };

// Everything that an inquiry needs for each entry. Too large for the stack.
struct Room {
  std::array<Suspicion, kMaxLeafEntries> states;
  std::array<std::uint16_t, kMaxLeafEntries> next_in_chain;
  std::array<TM_IndexDelete, kMaxLeafEntries> tids;
  std::array<TM_IndexStatus, kMaxLeafEntries> answers;
};

Room inquiry_room;

// Visits the table pages of each class of suspects, for as long as that pays.
template <KeyFamily Index>
class Inquiry {
 public:
  Inquiry(const Index& index, Relation table, Buffer leaf, std::span<const EntryOf<Index>> entries,
          Room& room)
      : index_(index), table_(table), leaf_(leaf), entries_(entries), room_(room) {}

  void run() {
    classify();
    for (const Suspicion reason :
         {Suspicion::kMarked, Suspicion::kSuperseded, Suspicion::kRecent, Suspicion::kNone}) {
      if (reason >= Suspicion::kRecent && dead_ >= entries_.size() / 32 + 1 && !guessed_) break;
      guessed_ = reason >= Suspicion::kRecent;
      follow(reason);
    }
    if (BufferIsValid(map_)) ReleaseBuffer(map_);
  }

  [[nodiscard]] std::size_t dead() const { return dead_; }
  [[nodiscard]] bool is_dead(std::size_t at) const { return room_.states[at] == Suspicion::kDead; }
  // The latest transaction that deleted one of those rows, unless the table has logged that itself.
  [[nodiscard]] TransactionId horizon() const { return horizon_; }

 private:
  using Entry = EntryOf<Index>;

  static constexpr std::uint16_t kEndOfChain = 0xffff;

  std::uint16_t& chain_of(BlockNumber block) { return chains_[block % chains_.size()]; }

  void classify() {
    // Copies, which the stores below cannot force to be read again.
    const std::span<const Entry> entries = entries_;
    Room& room = room_;
    const std::size_t first_recent = index_.leaf(page_of(leaf_)).first_recent_slot();
    chains_.fill(kEndOfChain);
    for (std::size_t at = 0; at < entries.size(); ++at) {
      const Entry entry = entries[at];
      const Suspicion unmarked = entry.slot >= first_recent ? Suspicion::kRecent : Suspicion::kNone;
      room.states[at] = entry.dead ? Suspicion::kMarked : unmarked;
      room.next_in_chain[at] =
          std::exchange(chain_of(block_of(entry.tid)), static_cast<std::uint16_t>(at));
    }
    suspect_repeats();
  }

  // All the entries of a repeated key, but for its latest arrival.
  void suspect_repeats() {
    const auto same = [](const Entry& a, const Entry& b) { return same_key(a, b); };
    const auto earlier = [](const Entry& a, const Entry& b) { return a.slot < b.slot; };
    const auto end = entries_.end();
    for (auto at = entries_.begin(); (at = std::adjacent_find(at, end, same)) != end;) {
      const auto next_key =
          std::find_if_not(at + 2, end, [&](const Entry& entry) { return same(entry, *at); });
      for (const auto latest = std::max_element(at, next_key, earlier); at != next_key; ++at) {
        Suspicion& state = room_.states[at - entries_.begin()];
        if (state == Suspicion::kNone || (state == Suspicion::kRecent && at != latest)) {
          state = Suspicion::kSuperseded;
        }
      }
    }
  }

  void follow(Suspicion reason) {
    constexpr int kMostPatience = 8;
    // A prime above any count visits each entry once, and neighbours far apart.
    constexpr std::size_t kStride = 7919;
    const std::size_t count = entries_.size();
    const Suspicion* const states = room_.states.data();
    if (std::memchr(states, static_cast<int>(reason), count) == nullptr) return;
    const std::size_t stride = kStride % count;
    int patience = reason >= Suspicion::kRecent ? 2 : 4;
    for (std::size_t step = 0, at = 0; step < count && patience > 0; ++step) {
      at = at < count - stride ? at + stride : at + stride - count;
      if (states[at] != reason) continue;
      if (pages_ == kMaxTablePages || lookups_ == kMaxMapLookups ||
          pgBufferUsage.shared_blks_read - reads_before_ >= kMaxDiskReads) {
        return;
      }
      const BlockNumber block = block_of(entries_[at].tid);
      if (all_visible(block)) {
        clear(block, [](std::uint16_t, Suspicion) {});
        continue;
      }
      const std::size_t suspected = gather(block, reason);
      const std::size_t found = ask_table();
      patience = found > 0 && 8 * found >= suspected ? std::min(patience + 2, kMostPatience)
                                                     : patience - 1;
    }
  }

  bool all_visible(BlockNumber block) {
    ++lookups_;
    return table_->rd_tableam == GetHeapamTableAmRoutine() && VM_ALL_VISIBLE(table_, block, &map_);
  }

  // Takes the block's entries for live, and calls visit(at, earlier state) for each.
  template <class Visit>
  void clear(BlockNumber block, Visit visit) {
    const Entry* const entries = entries_.data();
    Room& room = room_;
    for (std::uint16_t at = chain_of(block); at != kEndOfChain; at = room.next_in_chain[at]) {
      if (block_of(entries[at].tid) == block) {
        visit(at, std::exchange(room.states[at], Suspicion::kLive));
      }
    }
  }

  // Lists the block's entries, and returns how many of them are suspected for this reason.
  std::size_t gather(BlockNumber block, Suspicion reason) {
    std::size_t suspected = 0;
    listed_ = 0;
    clear(block, [&](std::uint16_t at, Suspicion state) {
      suspected += state == reason ? 1 : 0;
      room_.tids[listed_++] = {decode_tid(entries_[at].tid), static_cast<int16>(at)};
      // The offset is only for the table's messages about damage.
      room_.answers[at] = {FirstOffsetNumber, false, false, 1};
    });
    // The table sorts them, and chains run backwards.
    std::reverse(room_.tids.begin(), room_.tids.begin() + listed_);
    return suspected;
  }

  // Even a marked entry is asked about: a snapshot from before a promotion may still see its row.
  std::size_t ask_table() {
    ++pages_;
    TM_IndexDeleteOp question{};
    question.irel = index_;
    question.iblknum = BufferGetBlockNumber(leaf_);
    // The other mode insists that something be dead.
    question.bottomup = true;
    question.bottomupfreespace = static_cast<int>(listed_);
    question.ndeltids = static_cast<int>(listed_);
    question.deltids = room_.tids.data();
    question.status = room_.answers.data();
    const TransactionId latest = table_index_delete_tuples(table_, &question);
    if (TransactionIdFollows(latest, horizon_)) horizon_ = latest;

    const std::size_t before = dead_;
    for (const TM_IndexDelete& tid : std::span(room_.tids).first(question.ndeltids)) {
      if (!room_.answers[tid.id].knowndeletable) continue;
      room_.states[tid.id] = Suspicion::kDead;
      ++dead_;
    }
    return dead_ - before;
  }

  const Index& index_;
  Relation table_;
  Buffer leaf_;
  std::span<const EntryOf<Index>> entries_;
  Room& room_;
  std::array<std::uint16_t, 1024> chains_;  // of the entries whose blocks hash alike
  Buffer map_ = InvalidBuffer;
  TransactionId horizon_ = InvalidTransactionId;
  int64 reads_before_ = pgBufferUsage.shared_blks_read;
  std::size_t listed_ = 0;
  std::size_t pages_ = 0;
  std::size_t lookups_ = 0;
  std::size_t dead_ = 0;
  bool guessed_ = false;
};

}  // namespace

template <KeyFamily Index>
Sifted<Index> sift_dead(const Index& index, Relation table, Buffer leaf,
                        std::span<EntryOf<Index>> entries) {
  assert(holds_lock_on(leaf, LW_EXCLUSIVE) && entries.size() <= kMaxLeafEntries);
  EntryOf<Index>* removed = scratch_entries<Index, 1>().entries();
  Inquiry<Index> inquiry(index, table, leaf, entries, inquiry_room);
  inquiry.run();
  fault_point("dead-entries-sought");
  // So few would not put off the split, and might cancel a standby's query.
  if (inquiry.dead() <= entries.size() / 256) return {entries, {}};

  std::size_t kept = 0;
  for (std::size_t at = 0; at < entries.size(); ++at) {
    (inquiry.is_dead(at) ? removed[at - kept] : entries[kept++]) = entries[at];
  }
  cancel_standby_snapshots(index, table, BufferGetBlockNumber(leaf), inquiry.horizon());
  fault_point("dead-entries-announced");
  return {entries.first(kept), {removed, inquiry.dead()}};
}

#define INSTANCES(Index) \
  template Sifted<Index> sift_dead(const Index&, Relation, Buffer, std::span<Index::Entry>)
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
