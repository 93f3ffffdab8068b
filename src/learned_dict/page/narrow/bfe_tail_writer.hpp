// Changing the tail of a plausible BFE leaf.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/narrow/bfe_tail.hpp"

namespace learned_dict::page {

struct TailForm {
  SlotFormat format;
  bool tagged;

  static TailForm of(const BfeHead& head) noexcept { return {head.tail, head.tagged()}; }

  [[nodiscard]] std::size_t bytes() const noexcept { return format.bytes + (tagged ? 1U : 0U); }
  [[nodiscard]] std::size_t most_slots() const noexcept {
    return tagged ? kMaxTaggedTail : kMaxTail;
  }
};

class BfeTailWriter {
 public:
  explicit BfeTailWriter(std::byte* page) noexcept : page_(page), head_(view<BfeHead>(page)) {}

  // Adds a live entry and says which bytes changed: none if it does not fit. Slots are set aside in
  // batches, so that most inserts log their own slot and nothing else.
  [[gnu::flatten]] Patches append(const Entry& entry, std::size_t batch = kBatch) noexcept {
    Patches patches;
    const std::size_t used = BfeTail(page_).size();
    const TailForm form = used == 0 ? form_for(entry) : TailForm::of(head_);
    if (!form.format.admits(entry, form.tagged ? SlotFormat::kTagBits : 0)) return patches;
    if (used == 0 || used == head_.tail_slots) {
      const std::size_t slots = std::min(used + batch, capacity(form));
      if (slots <= used) return patches;
      if (form.tagged != head_.tagged()) patches.add(offsetof(PageHead, form), sizeof(LeafForm));
      set_aside(form, slots);
      const std::size_t from = used == 0 ? offsetof(BfeHead, tail) : offsetof(BfeHead, tail_slots);
      patches.add(from, offsetof(BfeHead, packed) - from);
      patches.add(offsetof(PageHead, hole_start), 2 * sizeof(PageHead::hole_start));
    }
    store(used, entry);
    patches.add(head_.tail_start(used + 1), form.format.bytes);
    if (form.tagged) patches.add(head_.tags_start() + used, 1);
    return patches;
  }

  // Makes these the whole tail, behind whatever the header puts before it, if they fit. `form`
  // admits them.
  [[nodiscard]] bool replace(TailForm form, std::span<const Entry> entries) noexcept {
    if (head_.tags_start() + entries.size() * form.bytes() > kLeafEnd) return false;
    std::fill(page_ + head_.tags_start(), page_ + kLeafEnd, std::byte{0});
    set_aside({form.format, form.tagged && !entries.empty()}, entries.size());
    for (std::size_t index = 0; index < entries.size(); ++index) store(index, entries[index]);
    return true;
  }

 private:
  static constexpr std::size_t kBatch = 16;
  // A narrower plain slot would not shrink the log record, which is padded to 8 bytes.
  static constexpr unsigned kMinPlainBytes = 8;
  // A fold at the end logs the last bin again.
  static constexpr std::size_t kMaxLastBin = 2 * kMaxTail;

  [[nodiscard]] std::size_t capacity(TailForm form) const noexcept {
    return std::min(form.most_slots(), (kLeafEnd - head_.tags_start()) / form.bytes());
  }

  void set_aside(TailForm form, std::size_t slots) noexcept {
    assert(slots <= form.most_slots() && head_.tags_start() + slots * form.bytes() <= kLeafEnd);
    head_.tail = form.format;
    head_.tail_slots = static_cast<std::uint16_t>(slots);
    head_.leaf.page.form.tagged_tail = form.tagged;
    head_.leaf.page.hole_start = static_cast<std::uint16_t>(head_.tags_end());
    head_.leaf.page.hole_end = static_cast<std::uint16_t>(head_.tail_start(slots));
  }

  void store(std::size_t index, const Entry& entry) noexcept {
    head_.tail.store(page_ + head_.tail_start(index + 1), entry);
    if (head_.tagged()) page_[head_.tags_start() + index] = std::byte{head_.tail.tag(entry.key)};
  }

  // Plain if keys seem to ascend, since such a tail is folded in cheaply.
  [[nodiscard, gnu::noinline]] TailForm form_for(const Entry& first) const noexcept {
    Summary summary;
    summary.include(first);
    if (head_.bins == 0 || head_.packed == 0) {
      return {SlotFormat::around(summary, kMinPlainBytes), false};
    }
    const Packing& packing = head_.packing;
    const std::uint64_t last_bin = packing.bins().first_key(head_.bins - 1U);
    summary.keys.include(packing.origin);
    summary.keys.include(KeyRange{last_bin, last_bin}.padded(low_mask(packing.key_bits)).max);
    summary.blocks.include(packing.first_block);
    summary.blocks.include(packing.first_block +
                           (low_mask(packing.tid_bits) >> 1) / packing.offsets);
    const std::size_t before_last_bin = head_.bins > 1 ? head_.ends[head_.bins - 2U] : 0;
    if (first.key < last_bin || head_.packed - before_last_bin > kMaxLastBin) {
      const Fences fences = head_.leaf.fences.get();
      const KeyRange near = summary.keys.padded(Uint128{2} * summary.keys.span() + kMaxTaggedTail);
      summary.keys = {std::max(near.min, key_of(fences.low)),
                      std::min(near.max, key_of(fences.high - 1))};
      return {SlotFormat::behind_tags(summary), true};
    }
    const SlotFormat anywhere = SlotFormat::around(summary, kMinPlainBytes);
    if (anywhere.bytes == kMinPlainBytes) return {anywhere, false};

    // Sparse keys that ascend with their rows need room only for what the next tail will hold.
    const Uint128 keys_ahead = Uint128{summary.keys.span()} * kMaxTail / head_.packed;
    return {SlotFormat::ahead_of(first, 2 * keys_ahead, 2 * summary.blocks.span() + kMaxTail / 8)
                .value_or(anywhere),
            false};
  }

  std::byte* page_;
  BfeHead& head_;
};

}  // namespace learned_dict::page
