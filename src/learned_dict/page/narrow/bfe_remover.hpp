// Taking entries out of a BFE leaf while changing, and so logging, few of its bytes.
//
// A packed entry stays where it is, flagged dead and noted as gone. An entry of the tail that sorts
// next to a gone one takes its place: a row's new version nearly always does.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/narrow/bfe_leaf.hpp"
#include "learned_dict/page/narrow/bfe_tail_writer.hpp"

namespace learned_dict::page {

class BfeRemover {
 public:
  // Takes a leaf that unpacks.
  explicit BfeRemover(std::byte* page) noexcept
      : page_(page), head_(view<BfeHead>(page)), gone_count_(head_.gone()) {
    if (gone_count_ > 0) std::copy_n(page + head_.packed_end(), map_bytes(), gone_.begin());
    const BfeTail tail(page);
    tail_size_ = tail.size();
    for (std::size_t index = 0; index < tail_size_; ++index) tail_[index] = tail.entry(index);
  }

  // Takes entries read from this version of the page. False, with the page undefined, if there is
  // no room to note them.
  [[nodiscard]] bool remove(std::span<const Entry> entries) noexcept {
    for (const Entry& entry : entries) {
      if (entry.slot >= kMaxPacked) {
        head_.dead -= tail_[entry.slot - kMaxPacked].dead;
        tail_[entry.slot - kMaxPacked].slot = kNoSlot;
      } else {
        head_.dead -= head_.packing.flag(packed(), entry.slot) ? 0 : 1;
        set_bit(gone_.data(), entry.slot);
        ++gone_count_;
      }
    }
    for (const Gap gap : {Gap::kOfSameKey, Gap::kAny}) {
      for (Entry& entry : std::span(tail_).first(tail_size_)) {
        if (gone_count_ > 0 && entry.slot != kNoSlot && move_into(gap, entry)) entry.slot = kNoSlot;
      }
    }
    close_tail();

    ++head_.leaf.page.version;
    head_.leaf.page.form.gone = static_cast<std::uint16_t>(gone_count_);
    if (!BfeTailWriter(page_).replace(TailForm::of(head_), {tail_.data(), tail_size_})) {
      return false;
    }
    if (gone_count_ > 0) std::copy_n(gone_.begin(), map_bytes(), page_ + head_.packed_end());
    return true;
  }

 private:
  std::byte* packed() noexcept { return page_ + sizeof(BfeHead); }
  [[nodiscard]] std::size_t map_bytes() const noexcept { return bytes_for_bits(head_.packed); }

  bool move_into(Gap gap, const Entry& entry) noexcept {
    if (!head_.packing.admits(Summary::of({&entry, 1}))) return false;
    for (const std::size_t slot : BfeLeaf(page_).neighbours(entry)) {
      if (slot == kNoSlot || !test_bit(gone_.data(), slot)) continue;
      if (gap == Gap::kOfSameKey && Unpacker(head_.packing, packed()).remainder(slot) !=
                                        head_.packing.bins().remainder(entry.key)) {
        continue;
      }
      head_.packing.overwrite(packed(), slot, entry);
      clear_bit(gone_.data(), slot);
      --gone_count_;
      return true;
    }
    return false;
  }

  // From the end, so that the entries between stay where they are.
  void close_tail() noexcept {
    for (std::size_t index = 0; index < tail_size_;) {
      if (tail_[index].slot == kNoSlot) {
        tail_[index] = tail_[--tail_size_];
      } else {
        ++index;
      }
    }
  }

  std::byte* page_;
  BfeHead& head_;
  std::size_t gone_count_;
  std::array<std::byte, kMaxPacked / 8> gone_{};
  std::size_t tail_size_;
  std::array<Entry, kMaxTaggedTail> tail_;  // only tail_size_ are read
};

}  // namespace learned_dict::page
