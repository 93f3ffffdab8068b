#include "am/build/page_loader.hpp"

namespace learned_bin {

template <KeyFamily Index>
PageLoader<Index>::PageLoader(const Index& index, ForkNumber fork)
    : index_(index), options_(options_of(index)), writer_(index, fork), waiting_(index) {
  if (!Index::kFixedWidth) options_.leaf_kind = Kind::kBfeLeaf;
}

template <KeyFamily Index>
void PageLoader<Index>::add(Records records) {
  const auto check = [&](const Entry& entry, const Entry& previous) {
    // The sort has just asked the comparator about these two.
    const bool is_ahead = uses_comparator(index_) ? previous.tid != entry.tid : previous < entry;
    if (!is_ahead) [[unlikely]]
      refuse(entry, previous);
  };
  while (records.count > 0) {
    if (waiting_.is_full()) {
      waiting_.make_room([&](std::span<const Entry> ahead) { return write_leaf(ahead, false); });
    }
    waiting_.add_some(records, check);
  }
}

template <KeyFamily Index>
void PageLoader<Index>::refuse(const Entry& entry, const Entry& previous) const {
  ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
          errmsg("could not build index \"%s\"", RelationGetRelationName(index_)),
          errdetail("The entry for row (%u,%u) is %s.", block_of(entry.tid), offset_of(entry.tid),
                    entry < previous ? "out of order" : "repeated"));
}

template <KeyFamily Index>
void PageLoader<Index>::end_region() {
  std::span<const Entry> ahead = waiting_.take_all();
  do {
    ahead = ahead.subspan(write_leaf(ahead, true));
  } while (!ahead.empty());
  ++region_;
}

// A leaf mostly takes about as many as the one before it, and looking further ahead costs time.
template <KeyFamily Index>
std::size_t PageLoader<Index>::longest_fit(std::span<const Entry> ahead) {
  const auto among_first = [&](std::size_t count) {
    return index_.longest_fit(options_.leaf_kind, ahead.first(count), options_.fillfactor);
  };
  const std::size_t likely = std::min(latest_fit_ + latest_fit_ / 8 + 8, ahead.size());
  latest_fit_ = among_first(likely);
  if (latest_fit_ == likely && likely < ahead.size()) latest_fit_ = among_first(ahead.size());
  return latest_fit_;
}

// Returns how many entries the leaf took. If all would fit, it ends the region or writes nothing.
template <KeyFamily Index>
std::size_t PageLoader<Index>::write_leaf(std::span<const Entry> all, bool ends_region) {
  std::size_t fitting = longest_fit(all);
  if (fitting == all.size() && !ends_region) return 0;
  FencesOf<Index> fences{low_, Index::kRegionEnds[region_]};
  std::span<const Entry> ahead = all;
  const BlockNumber block = writer_.add([&](std::byte* page) {
    for (;; fitting = ahead.size() * 31 / 32) {
      if (fitting < all.size()) {
        const auto cut = page::cut_near(all, fitting);
        fences.high = Index::absolute(low_, cut.fence);
        ahead = all.first(cut.left_count);
      }
      assert(uses_comparator(index_) || fences.low < fences.high);
      if (index_.pack(page, options_.leaf_kind, fences, ahead)) return;
      // Sizes that vary are only estimated, and without the fences.
      if (Index::kFixedWidth || ahead.size() <= 1) {
        elog(ERROR, "entries of index \"%s\" overflow their leaf", RelationGetRelationName(index_));
      }
    }
  });
  leaves_.push(Index::make_child(low_, block, allocate_bytes));
  if constexpr (Index::kFixedWidth) page::include_keys<Index>(keys_, low_, ahead);
  total_ += ahead.size();
  low_ = fences.high;
  return ahead.size();
}

template <KeyFamily Index>
void PageLoader<Index>::finish() {
  constexpr std::uint64_t kGeneration = 1;
  assert(low_ == kEndOf<Index>);
  const auto leaf_count = static_cast<std::uint32_t>(leaves_.items().size());
  const Fit fit = page::fit_model<Index>(leaves_.items(), keys_, total_, {}, options_.bins);
  PageList directory{};
  page::DirectoryWriter directory_writer(index_, fit.model, [&](auto lay_out) {
    ListedHead* head = nullptr;
    const BlockNumber block = writer_.add([&](std::byte* page) {
      lay_out(page);
      head = &view<ListedHead>(page);
    });
    directory.push_directory_page(block, *head, kGeneration);
    return block;
  });
  const std::span<const BlockNumber> slots =
      directory_writer.write(leaves_.items(), allocate<BlockNumber>(fit.model.count()));

  writer_.finish([&](std::byte* page) {
    auto& meta = reset<Meta>(page, Kind::kMeta);
    meta.magic = Meta::kMagic;
    meta.format_version = Meta::kFormatVersion;
    meta.leaf_kind = options_.leaf_kind;
    meta.required_features = Index::kFeatures | (Index::kFixedWidth ? Meta::kSharingLeaves : 0);
    meta.key_bytes = static_cast<std::uint16_t>(index_.key_bytes());
    meta.generation = meta.last_generation = kGeneration;
    meta.blocks = 1 + leaf_count + directory.count;
    meta.built_leaves = meta.leaves = leaf_count;
    meta.directory = directory;
    meta.last_reason = RebuildReason::kBuild;
    meta.entries = total_;
    meta.policy = fit.policy;
    meta.set_model(fit.model, slots);
  });
}

#define INSTANCES(Index) template class PageLoader<Index>
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
