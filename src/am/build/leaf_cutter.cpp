#include "am/build/leaf_cutter.hpp"

namespace learned_bin {

template <KeyFamily Index>
LeafCutter<Index>::LeafCutter(const Index& index, LeafTaker<Index>& taker,
                              const PositionOf<Index>& low)
    : low_(low), index_(index), taker_(taker), options_(options_of(index)), waiting_(index) {
  if (!Index::kFixedWidth) options_.leaf_kind = Kind::kBfeLeaf;
}

template <KeyFamily Index>
void LeafCutter<Index>::add(Records records) {
  const auto check = [&](const Entry& entry, const Entry& previous) {
    // The sort has just asked the comparator about these two.
    const bool is_ahead = uses_comparator(index_) ? previous.tid != entry.tid : previous < entry;
    if (!is_ahead) [[unlikely]]
      refuse(entry, previous);
  };
  while (records.count > 0) {
    if (waiting_.is_full()) {
      waiting_.make_room([&](std::span<const Entry> ahead) { return write_leaf(ahead, nullptr); });
    }
    waiting_.add_some(records, check);
  }
}

template <KeyFamily Index>
void LeafCutter<Index>::refuse(const Entry& entry, const Entry& previous) const {
  ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
          errmsg("could not build index \"%s\"", RelationGetRelationName(index_)),
          errdetail("The entry for row (%u,%u) is %s.", block_of(entry.tid), offset_of(entry.tid),
                    entry < previous ? "out of order" : "repeated"));
}

template <KeyFamily Index>
void LeafCutter<Index>::cut_at(const PositionOf<Index>& fence) {
  std::span<const Entry> ahead = waiting_.take_all();
  do {
    ahead = ahead.subspan(write_leaf(ahead, &fence));
  } while (!ahead.empty());
}

// A leaf mostly takes about as many as the one before it, and looking further ahead costs time.
template <KeyFamily Index>
std::size_t LeafCutter<Index>::longest_fit(std::span<const Entry> ahead) {
  const auto among_first = [&](std::size_t count) {
    return index_.longest_fit(options_.leaf_kind, ahead.first(count), options_.fillfactor);
  };
  const std::size_t likely = std::min(latest_fit_ + latest_fit_ / 8 + 8, ahead.size());
  latest_fit_ = among_first(likely);
  if (latest_fit_ == likely && likely < ahead.size()) latest_fit_ = among_first(ahead.size());
  return latest_fit_;
}

// Returns how many entries the leaf took. If all would fit, it ends at `end`, or with no such fence
// is not written.
template <KeyFamily Index>
std::size_t LeafCutter<Index>::write_leaf(std::span<const Entry> all,
                                          const PositionOf<Index>* end) {
  std::size_t fitting = longest_fit(all);
  if (fitting == all.size() && end == nullptr) return 0;
  FencesOf<Index> fences{low_, end != nullptr ? *end : low_};
  std::span<const Entry> ahead = all;
  for (std::byte* const page = taker_.blank_page();; fitting = ahead.size() * 31 / 32) {
    if (fitting < all.size()) {
      const auto cut = page::cut_near(all, fitting);
      fences.high = Index::absolute(low_, cut.fence);
      ahead = all.first(cut.left_count);
    }
    assert(uses_comparator(index_) || fences.low < fences.high);
    if (index_.pack(page, options_.leaf_kind, fences, ahead)) break;
    // Sizes that vary are only estimated, and without the fences.
    if (Index::kFixedWidth || ahead.size() <= 1) {
      elog(ERROR, "entries of index \"%s\" overflow their leaf", RelationGetRelationName(index_));
    }
  }
  taker_.take(low_, ahead);
  low_ = fences.high;
  return ahead.size();
}

#define INSTANCES(Index) template class LeafCutter<Index>
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
