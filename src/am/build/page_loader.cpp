#include "am/build/page_loader.hpp"

namespace learned_bin {

template <KeyFamily Index>
PageLoader<Index>::PageLoader(const Index& index, ForkNumber fork)
    : index_(index),
      options_(options_of(index)),
      writer_(index, fork),
      entries_(allocate<Entry>((index.row_stride() > 64 ? 2 : 6) * kMaxPacked)),
      rows_(allocate_bytes(entries_.size() * (kHasRows<Index> ? index.record_bytes() : 0) +
                           kFieldSlack)) {}

template <KeyFamily Index>
void PageLoader<Index>::add(Records records) {
  while (records.count > 0) {
    if (count_ == entries_.size()) write_some();
    const std::size_t count = std::min(records.count, entries_.size() - count_);
    take({records.first, count});
    records = {records.first + count * index_.record_bytes(), records.count - count};
  }
}

// There is room for them.
template <KeyFamily Index>
void PageLoader<Index>::take(Records records) {
  const std::size_t bytes = index_.record_bytes();
  assert(count_ + records.count <= entries_.size());
  const std::byte* record = records.first;
  if constexpr (kHasRows<Index>) {
    record = rows_ + count_ * bytes;
    std::memcpy(rows_ + count_ * bytes, records.first, records.count * bytes);
  }
  Entry* const entries = entries_.data();
  const std::size_t first = std::exchange(count_, count_ + records.count);
  for (std::size_t at = first; at < first + records.count; ++at, record += bytes) {
    const Entry entry = Index::entry_in(record);
    entries[at] = entry;
    if (at > 0 && !(entries[at - 1] < entry)) [[unlikely]]
      refuse(entries[at], entries[at - 1]);
  }
}

template <KeyFamily Index>
void PageLoader<Index>::refuse(const Entry& entry, const Entry& previous) const {
  ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
          errmsg("could not build index \"%s\"", RelationGetRelationName(index_)),
          errdetail("The entry for row (%u,%u) is %s.", block_of(entry.tid), offset_of(entry.tid),
                    entry < previous ? "out of order" : "repeated"));
}

// A leaf is cut only with more than a leaf's worth in sight, so the last entry always stays.
template <KeyFamily Index>
void PageLoader<Index>::write_some() {
  std::span<const Entry> ahead = entries_;
  while (ahead.size() > kMaxPacked) ahead = ahead.subspan(write_leaf(ahead));
  count_ = 0;
  // Copies take less room than records, so take() cannot overwrite them.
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

// Returns how many entries the leaf took. If that is all of them, it ends the region.
template <KeyFamily Index>
std::size_t PageLoader<Index>::write_leaf(std::span<const Entry> ahead) {
  const Kind kind = options_.leaf_kind;
  const std::size_t fitting = longest_fit(ahead);
  FencesOf<Index> fences{low_, Index::kRegionEnds[region_]};
  if (fitting < ahead.size()) {
    const auto cut = page::cut_near(ahead, fitting);
    fences.high = Index::absolute(low_, cut.fence);
    ahead = ahead.first(cut.left_count);
  }
  assert(fences.low < fences.high);
  const BlockNumber block = writer_.add([&](std::byte* page) {
    if (!page::pack_leaf(index_, page, kind, fences, ahead))
      elog(ERROR, "entries of index \"%s\" overflow their leaf", RelationGetRelationName(index_));
  });
  leaves_.push(Index::make_child(low_, block, allocate_bytes));
  page::include_keys<Index>(keys_, low_, ahead);
  total_ += ahead.size();
  low_ = fences.high;
  return ahead.size();
}

template <KeyFamily Index>
void PageLoader<Index>::finish() {
  constexpr std::uint64_t kGeneration = 1;
  assert(count_ == 0 && low_ == kEndOf<Index>);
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
    meta.required_features = Index::kFeatures | Meta::kSharingLeaves;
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
