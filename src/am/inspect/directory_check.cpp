#include "am/inspect/directory_check.hpp"

#include "am/server/fault.hpp"
#include "am/server/memory.hpp"
#include "am/storage/pages.hpp"

namespace learned_bin {
namespace {

constexpr int kAttempts = 16;

struct Finding {
  BlockNumber block;
  const char* detail;  // null if its fences are out of order
};

// One pass, against one reading of the metapage. A method that returns false has made a finding,
// which counts only if the structure stood still.
template <KeyFamily Index>
class DirectoryCheck {
 public:
  explicit DirectoryCheck(const Index& index)
      : index_(index), meta_(read_meta(index)), model_(meta_.model()) {}

  std::optional<Finding> run() {
    if (meta_.blocks > RelationGetNumberOfBlocks(index_)) {
      return Finding{RelationGetNumberOfBlocks(index_), "The file ends too early."};
    }
    uses_ = allocate_zeroed<Use>(meta_.blocks);
    if (check_list(meta_.free, Use::kOther) && check_list(meta_.unfinished, Use::kOther) &&
        check_list(meta_.directory, Use::kListed) && check_table()) {
      const auto stray =
          std::find_if(uses_.begin() + 1, uses_.end(), [](Use use) { return use != Use::kOther; });
      if (stray != uses_.end()) {
        fail(static_cast<BlockNumber>(stray - uses_.begin()),
             "The directory does not reach the page.");
      }
    }
    pfree(uses_.data());
    return finding_;
  }

  [[nodiscard]] bool stood_still() const { return read_meta(index_).changes == meta_.changes; }

 private:
  // A directory page is first met on its list, and then in the directory.
  enum class Use : std::uint8_t { kNone, kListed, kOther };

  bool fail(BlockNumber block, const char* detail) {
    finding_ = {block, detail};
    return false;
  }

  bool claim(BlockNumber block, BlockNumber named_by, Use from, Use to) {
    if (block == kNoBlock || block >= uses_.size()) {
      return fail(named_by, "The page links to a block that does not exist.");
    }
    if (uses_[block] != from)
      return fail(named_by, "The page links to a block that has another use.");
    uses_[block] = to;
    return true;
  }

  using Node = typename Index::Node;

  struct PageCopy {
    alignas(MAXIMUM_ALIGNOF) std::array<std::byte, kPageBytes> bytes;

    [[nodiscard]] const Node& node() const { return view<Node>(bytes.data()); }
  };

  template <class Head>
  Head read(BlockNumber block) {
    CHECK_FOR_INTERRUPTS();
    const Buffer buffer = lock_block(index_, block, kMetaBlock, BUFFER_LOCK_SHARE);
    const Head head = view<Head>(page_of(buffer));
    UnlockReleaseBuffer(buffer);
    return head;
  }

  [[nodiscard]] bool belongs_on(const PageList& list, const ListedHead& head) const {
    if (&list == &meta_.free) return meta_.is_unused(head);
    return (head.page.kind == Kind::kNode || head.page.kind == Kind::kBinTable) &&
           head.generation ==
               (&list == &meta_.directory ? meta_.generation : meta_.last_generation);
  }

  bool check_list(const PageList& list, Use use) {
    BlockNumber previous = kMetaBlock;
    BlockNumber block = list.first;
    for (std::uint32_t left = list.count; left > 0; --left) {
      if (!claim(block, previous, Use::kNone, use)) return false;
      const auto head = read<ListedHead>(block);
      if (!belongs_on(list, head)) return fail(block, "The page does not belong on its list.");
      previous = std::exchange(block, head.next);
    }
    return list.count == 0 || previous == list.last ||
           fail(kMetaBlock, "A list of pages does not end where it should.");
  }

  bool check_table() {
    if (!meta_.has_table_pages()) {
      if (!check_bins(meta_.slots(), 0, kMetaBlock)) return false;
    }
    for (std::size_t part = 0; meta_.has_table_pages() && part < meta_.slot_count(); ++part) {
      const BlockNumber block = meta_.slots()[part];
      if (!claim(block, kMetaBlock, Use::kListed, Use::kOther)) return false;
      const auto table = read<BinTable>(block);
      const std::uint64_t first = part * BinTable::kBins;
      if (table.listed.page.kind != Kind::kBinTable || table.first_bin != first) {
        return fail(block, "The page is not this part of the bin table.");
      }
      const std::size_t count = std::min<std::uint64_t>(BinTable::kBins, meta_.bins - first);
      if (!check_bins(std::span(table.buckets).first(count), first, block)) return false;
    }
    return reached_ == kEndOf<Index> || fail(bucket_, "The last bucket ends too early.");
  }

  bool check_bins(std::span<const BlockNumber> buckets, std::uint64_t bin, BlockNumber table) {
    for (const BlockNumber block : buckets) {
      // A bin names a new bucket if and only if the last one ends in it.
      const bool starts = reached_ < kEndOf<Index> && model_.bin(binned_key(reached_)) == bin++;
      if (starts == (block == bucket_)) return fail(table, "A bin leads to the wrong bucket.");
      if (!starts) continue;
      if (!claim(block, table, Use::kListed, Use::kOther)) return false;
      const auto copy = read<PageCopy>(block);
      const Node& top = copy.node();
      if (!index_.is_sound(top, meta_.blocks))
        return fail(block, "The directory node is malformed.");
      if (top.previous_bucket != bucket_)
        return fail(block, "The link to the previous bucket is wrong.");
      FencesOf<Index> fences{reached_, kEndOf<Index>};
      if constexpr (Index::kFixedWidth) fences.high = top.bounds().high;
      if (!check_node(block, top, fences, top.level)) return false;
      reached_ = fences.high;
      bucket_ = block;
    }
    return true;
  }

  // Recursive: the level falls from below kMaxDepth.
  bool check_node(BlockNumber block, const Node& node, const FencesOf<Index>& fences,
                  std::size_t level) {
    check_stack_depth();
    if (!index_.is_sound(node, meta_.blocks)) {
      return fail(block, "The directory node is malformed.");
    }
    bool agrees = node.level == level;
    if constexpr (Index::kFixedWidth) agrees &= node.bounds() == fences;
    if (!agrees) {
      return fail(block, "The directory node's fences or level differ from what leads to it.");
    }
    typename Node::Children room;
    const auto children = node.children(room);
    FencesOf<Index> within{fences.low, fences.low};
    for (std::size_t at = 0; at < children.size(); ++at) {
      const BlockNumber child = children[at].block;
      if (!claim(child, block, level == 0 ? Use::kNone : Use::kListed, Use::kOther)) return false;
      within.low = within.high;
      within.high = at + 1 < children.size() ? index_.fence_of(children[at + 1]) : fences.high;
      if (!(within.low < within.high)) return fail(block, nullptr);
      if (level == 0) continue;
      if (!check_node(child, read<PageCopy>(child).node(), within, level - 1)) return false;
    }
    return true;
  }

  PositionOf<Index> reached_{};
  const Index& index_;
  Meta meta_;
  Binning model_;
  std::span<Use> uses_;
  BlockNumber bucket_ = kNoBlock;
  std::optional<Finding> finding_;
};

template <KeyFamily Index>
void check_until_still(const Index& index) {
  // The structure lock would keep it still, but would let a reader hold up writers.
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    DirectoryCheck<Index> check(index);
    fault_point("audit-begun");
    const std::optional<Finding> finding = check.run();
    if (!finding) return;
    if (!check.stood_still()) continue;
    if (finding->detail == nullptr) report_disorder(index, finding->block);
    report_damage(index, finding->block, finding->detail);
  }
  ereport(NOTICE,
          errmsg("index \"%s\" is changing too fast for its lists of pages to be checked",
                 RelationGetRelationName(index)),
          RecoveryInProgress() ? errhint("Pause replay to check them.")
                               : errhint("Verify it again when it has fewer writers."));
}

}  // namespace

void check_directory(Relation index) {
  with_family(index, [](const auto& opened) { check_until_still(opened); });
}

}  // namespace learned_bin
