#include "am/build/page_loader.hpp"

namespace learned_bin {

Loader::Loader(Relation index, ForkNumber fork)
    : index_(index),
      options_(options_of(index)),
      writer_(index, fork),
      waiting_(allocate<Entry>(6 * kMaxPacked)) {}

void Loader::check_order(std::span<const Entry> entries) {
  const auto refuse = [&](const Entry& before, const Entry& entry) {
    ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
            errmsg("could not build index \"%s\"", RelationGetRelationName(index_)),
            errdetail("The entry for row (%u,%u) is %s.", block_of(entry.tid), offset_of(entry.tid),
                      entry < before ? "out of order" : "repeated"));
  };
  if (last_ && !(*last_ < entries.front())) refuse(*last_, entries.front());
  const auto pair = std::adjacent_find(entries.begin(), entries.end(),
                                       [](const Entry& a, const Entry& b) { return !(a < b); });
  if (pair != entries.end()) refuse(pair[0], pair[1]);
  last_ = entries.back();
}

void Loader::add(std::span<const Entry> entries) {
  if (entries.empty()) return;
  check_order(entries);
  if (low_ < kNullRegion) {
    keys_.include(entries.front().key);
    keys_.include(entries.back().key);
  }
  entries_ += entries.size();
  while (!entries.empty()) {
    const std::size_t count = std::min(entries.size(), waiting_.size() - waiting_count_);
    std::transform(entries.begin(), entries.begin() + count, waiting_.begin() + waiting_count_,
                   [](Entry entry) {
                     entry.dead = false;  // some snapshot may still see the row
                     return entry;
                   });
    entries = entries.subspan(count);
    waiting_count_ += count;
    if (waiting_count_ < waiting_.size()) return;

    // A leaf is cut only with more than a leaf's worth in sight.
    std::span<const Entry> ahead = waiting_;
    while (ahead.size() > kMaxPacked) ahead = ahead.subspan(write_leaf(ahead));
    std::copy(ahead.begin(), ahead.end(), waiting_.begin());
    waiting_count_ = ahead.size();
  }
}

void Loader::end_region() {
  last_.reset();
  std::span<const Entry> ahead = waiting_.first(std::exchange(waiting_count_, 0));
  do {
    ahead = ahead.subspan(write_leaf(ahead));
  } while (!ahead.empty());
}

// Returns how many entries the leaf took. If that is all of them, it ends the region.
std::size_t Loader::write_leaf(std::span<const Entry> ahead) {
  const std::size_t fitting = longest_fit(options_.leaf_kind, ahead, options_.fillfactor);
  const Cut cut = fitting < ahead.size() ? cut_near(ahead, fitting) : Cut{fitting, kNullRegion};
  const Fences fences{low_, region_of(low_) + cut.fence};
  const BlockNumber block = writer_.add([&](std::byte* page) {
    pack_leaf(page, options_.leaf_kind, fences, ahead.first(cut.left_count));
  });
  leaves_.push(Child::make(low_, block));
  low_ = fences.high;
  return cut.left_count;
}

void Loader::finish() {
  constexpr std::uint64_t kGeneration = 1;
  const auto leaf_count = static_cast<std::uint32_t>(leaves_.items().size());
  const Fit fit = fit_model(leaves_.items(), keys_, entries_, {}, options_.bins);
  PageList directory{};
  DirectoryWriter directory_writer(fit.model, [&](auto lay_out) {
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
    meta.key_bytes = sizeof(Entry::key);
    meta.generation = meta.last_generation = kGeneration;
    meta.blocks = 1 + leaf_count + directory.count;
    meta.leaves = leaf_count;
    meta.directory = directory;
    meta.last_reason = RebuildReason::kBuild;
    meta.entries = entries_;
    meta.policy = fit.policy;
    meta.set_model(fit.model, slots);
  });
}

}  // namespace learned_bin
