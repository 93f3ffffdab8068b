// Block 0: the format, the model, the rebuild policy's state and the lists of pages.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/core/rebuild_policy.hpp"
#include "learned_dict/page/common/node.hpp"

namespace learned_dict::page {

// Pages linked through ListedHead::next. The count ends the list.
struct PageList {
  BlockNumber first;
  BlockNumber last;
  std::uint32_t count;

  void push(BlockNumber block, ListedHead& head) noexcept {
    head.next = first;
    first = block;
    if (count++ == 0) last = block;
  }

  void push_directory_page(BlockNumber block, ListedHead& head, std::uint64_t generation) noexcept {
    head.generation = generation;
    push(block, head);
  }
};

// Spaces out the attempts at a rebuild that cannot be finished. All zeros if none is owed.
struct Backoff {
  std::uint64_t attempts;
  std::uint64_t attempted_at;  // RebuildPolicy::updates at the latest

  // The wait doubles from 256 updates, up to about a million.
  [[nodiscard]] constexpr bool waiting(std::uint64_t updates) const noexcept {
    return attempts > 0 && updates - attempted_at < std::uint64_t{128}
                                                        << std::min<std::uint64_t>(attempts, 13);
  }
};

struct Meta {
  static constexpr std::uint32_t kMagic = 0x4e49424c;  // "LBIN"
  static constexpr std::uint32_t kFormatVersion = 2;
  // Features.
  static constexpr std::uint32_t kWideKeys = 1;
  static constexpr std::uint32_t kSharingLeaves = 2;  // so VACUUM must take the sweep lock
  static constexpr std::uint32_t kGeneralKeys = 4;
  static constexpr std::size_t kSlots = 1024;
  static constexpr std::uint64_t kMaxBins = std::uint64_t{1} << 20;

  PageHead page;
  // These two keep their place in every format.
  std::uint32_t magic;
  std::uint32_t format_version;
  // A bit for each addition that an index cannot be read without.
  std::uint32_t required_features;
  Kind leaf_kind;
  std::uint16_t key_bytes;  // of a narrow key or a whole wide row, or a digest of general fields

  // Rises in the same log record as any change to fences, to the directory or to the lists. A hop
  // that fails while it stands has met damage, not a concurrent writer.
  std::uint64_t changes;
  std::uint64_t generation;       // of the directory in use
  std::uint64_t last_generation;  // of the latest one begun
  // 1 + leaves + the three lists' counts. The file may be longer after a crash.
  std::uint32_t blocks;
  std::uint32_t leaves;
  PageList directory;
  PageList unfinished;  // of the directory that a rebuild is writing, or gave up
  PageList free;

  RebuildReason last_reason;
  std::uint64_t rebuilds;
  std::uint64_t entries;  // an estimate
  RebuildPolicy policy;

  KeyRange binned_range;
  std::uint64_t bins;
  Backoff backoff;
  std::uint64_t built_leaves;  // 0 if the build did not record them
  std::array<std::uint64_t, 5> reserved;
  // Each bin's bucket if the bins are few enough, else the BinTable pages in order.
  std::array<BlockNumber, kSlots> all_slots;

  [[nodiscard]] Binning model() const noexcept { return {binned_range, bins}; }
  // 0 for narrow keys.
  [[nodiscard]] std::uint32_t family() const noexcept {
    return required_features & (kWideKeys | kGeneralKeys);
  }
  [[nodiscard]] bool has_table_pages() const noexcept { return bins > kSlots; }

  [[nodiscard]] std::size_t slot_count() const noexcept {
    return has_table_pages() ? (bins + BinTable::kBins - 1) / BinTable::kBins : bins;
  }
  [[nodiscard]] std::span<const BlockNumber> slots() const noexcept {
    return {all_slots.data(), slot_count()};
  }

  void set_model(const Binning& binning, std::span<const BlockNumber> new_slots) noexcept {
    binned_range = binning.range();
    bins = binning.count();
    std::fill(std::copy(new_slots.begin(), new_slots.end(), all_slots.begin()), all_slots.end(),
              kNoBlock);
    page.hole_start = static_cast<std::uint16_t>(bytes_in_use());
  }

  [[nodiscard]] bool ours() const noexcept { return page.kind == Kind::kMeta && magic == kMagic; }

  [[nodiscard]] bool readable_format() const noexcept {
    return format_version >= 1 && format_version <= kFormatVersion &&
           (required_features & ~(kWideKeys | kSharingLeaves | kGeneralKeys)) == 0;
  }

  // Takes any bytes in a readable format.
  [[nodiscard]] bool plausible() const noexcept {
    return is_leaf(leaf_kind) && (family() != 0 || key_bytes == sizeof(std::uint64_t)) &&
           bins >= 1 && bins <= kMaxBins && !binned_range.empty() &&
           bins - 1 <= binned_range.span() && has_hole(page, bytes_in_use(), kPageBytes) &&
           generation >= 1 && generation <= last_generation &&
           leaves >= (family() != 0 ? 1U : 2U) && directory.count >= 1 &&
           blocks == std::uint64_t{1} + leaves + directory.count + unfinished.count + free.count &&
           last_reason >= RebuildReason::kBuild && last_reason <= RebuildReason::kManual;
  }

  // Whether a page may be handed out again. A retired directory is freed without being rewritten.
  [[nodiscard]] bool is_unused(const ListedHead& head) const noexcept {
    if (head.page.kind == Kind::kFree) return true;
    return (head.page.kind == Kind::kNode || head.page.kind == Kind::kBinTable) &&
           head.generation != generation &&
           (unfinished.count == 0 || head.generation != last_generation);
  }

 private:
  [[nodiscard]] std::size_t bytes_in_use() const noexcept {
    return offsetof(Meta, all_slots) + slot_count() * sizeof(BlockNumber);
  }
};
static_assert(offsetof(Meta, all_slots) == 280 && sizeof(Meta) <= kPageBytes);
static_assert(Meta::kMaxBins <= Meta::kSlots * BinTable::kBins);

}  // namespace learned_dict::page
