#include "am/build/page_loader.hpp"

namespace learned_bin {

template <KeyFamily Index>
PageLoader<Index>::PageLoader(const Index& index, ForkNumber fork)
    : index_(index),
      options_(options_of(index)),
      writer_(index, fork),
      entries_(allocate<Entry>((index.row_stride() > 64 ? 2 : 6) * kMaxPacked)),
      rows_(allocate_bytes(entries_.size() * index.row_stride() + kFieldSlack)) {}

template <KeyFamily Index>
void PageLoader<Index>::refuse(const Entry& entry) const {
  ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
          errmsg("could not build index \"%s\"", RelationGetRelationName(index_)),
          errdetail("The entry for row (%u,%u) is %s.", block_of(entry.tid), offset_of(entry.tid),
                    entry < entries_[count_ - 1] ? "out of order" : "repeated"));
}

// A leaf is cut only with more than a leaf's worth in sight, so the last entry always stays.
template <KeyFamily Index>
void PageLoader<Index>::write_some() {
  std::span<const Entry> ahead = entries_;
  while (ahead.size() > kMaxPacked) ahead = ahead.subspan(write_leaf(ahead));
  count_ = 0;
  for (const Entry& entry : ahead)
    index_.copy(entry, index_.room(entries_.data(), rows_, count_++));
}

template <KeyFamily Index>
void PageLoader<Index>::end_region() {
  std::span<const Entry> ahead = entries_.first(std::exchange(count_, 0));
  do {
    ahead = ahead.subspan(write_leaf(ahead));
  } while (!ahead.empty());
  ++region_;
}

// Returns how many entries the leaf took. If that is all of them, it ends the region.
template <KeyFamily Index>
std::size_t PageLoader<Index>::write_leaf(std::span<const Entry> ahead) {
  const Kind kind = options_.leaf_kind;
  const std::size_t fitting = index_.longest_fit(kind, ahead, options_.fillfactor);
  FencesOf<Index> fences{low_, Index::kRegionEnds[region_]};
  if (fitting < ahead.size()) {
    const auto cut = page::cut_near(ahead, fitting);
    fences.high = Index::absolute(low_, cut.fence);
    ahead = ahead.first(cut.left_count);
  }
  const BlockNumber block =
      writer_.add([&](std::byte* page) { page::pack_leaf(index_, page, kind, fences, ahead); });
  leaves_.push(Index::make_child(low_, block, allocate_bytes));
  page::include_keys<Index>(keys_, low_, ahead);
  total_ += ahead.size();
  low_ = fences.high;
  return ahead.size();
}

template <KeyFamily Index>
void PageLoader<Index>::finish() {
  constexpr std::uint64_t kGeneration = 1;
  const auto leaf_count = static_cast<std::uint32_t>(leaves_.items().size());
  const Fit fit =
      page::fit_model<typename Index::Child>(leaves_.items(), keys_, total_, {}, options_.bins);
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
    meta.required_features = Index::kFeatures;
    meta.key_bytes = static_cast<std::uint16_t>(index_.key_bytes());
    meta.generation = meta.last_generation = kGeneration;
    meta.blocks = 1 + leaf_count + directory.count;
    meta.leaves = leaf_count;
    meta.directory = directory;
    meta.last_reason = RebuildReason::kBuild;
    meta.entries = total_;
    meta.policy = fit.policy;
    meta.set_model(fit.model, slots);
  });
}

#define INSTANCES(Index) template class PageLoader<Index>
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);

}  // namespace learned_bin
