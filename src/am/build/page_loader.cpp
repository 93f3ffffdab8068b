#include "am/build/page_loader.hpp"

namespace learned_bin {

template <KeyFamily Index>
PageLoader<Index>::PageLoader(const Index& index, ForkNumber fork)
    : index_(index), writer_(index, fork), cutter_(index, *this, PositionOf<Index>{}) {}

template <KeyFamily Index>
std::byte* PageLoader<Index>::blank_page() {
  std::byte* blank = nullptr;
  latest_block_ = writer_.add([&](std::byte* page) { blank = page; });
  return blank;
}

template <KeyFamily Index>
void PageLoader<Index>::take(const PositionOf<Index>& low, std::span<const Entry> entries) {
  leaves_.push(Index::make_child(low, latest_block_, allocate_bytes));
  if constexpr (Index::kFixedWidth) page::include_keys<Index>(keys_, low, entries);
  total_ += entries.size();
}

template <KeyFamily Index>
std::size_t PageLoader<Index>::adopt(const std::byte* page) {
  assert(!Index::kFixedWidth);
  const auto leaf = index_.leaf(page);
  if (!leaf.plausible()) {
    ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("a temporary file of index \"%s\" is damaged", RelationGetRelationName(index_)));
  }
  std::memcpy(blank_page(), page, kPageBytes);
  const FencesOf<Index> fences = leaf.fences();
  leaves_.push(Index::make_child(fences.low, latest_block_, allocate_bytes));
  cutter_.skip_to(fences.high);
  total_ += leaf.size();
  return leaf.size();
}

template <KeyFamily Index>
void PageLoader<Index>::finish() {
  constexpr std::uint64_t kGeneration = 1;
  assert(cutter_.has_ended());
  const auto leaf_count = static_cast<std::uint32_t>(leaves_.items().size());
  const Fit fit =
      page::fit_model<Index>(leaves_.items(), keys_, total_, {}, options_of(index_).bins);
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
    meta.leaf_kind = cutter_.leaf_kind();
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
