// The entries that a BFE leaf has taken since it was laid out, in order of arrival.
//
// A plain tail is short, and is searched slot by slot. A tagged tail keeps each key's leading byte
// apart from its slot, so that a search compares sixteen at a time and the tail can be long. Then
// the leaf is seldom laid out anew, which is what costs log.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/common/tags.hpp"
#include "learned_dict/page/narrow/bfe_head.hpp"

namespace learned_dict::page {

class BfeTail {
 public:
  // Slots of up to so many bytes in all are better fetched unseen than after their tags.
  static constexpr std::size_t kShortBytes = 24 * kCacheLine;

  // Takes a plausible leaf.
  explicit BfeTail(const std::byte* page) noexcept : page_(page), head_(view<BfeHead>(page)) {}

  [[nodiscard]] std::size_t size() const noexcept {
    const std::size_t slots = head_.tail_slots;
    if (slots == 0) return 0;
    return slots - head_.tail.unused_from(page_ + head_.tail_start(slots), slots);
  }

  [[nodiscard]] Entry entry(std::size_t index) const noexcept {
    Entry entry = head_.tail.load(slot(index), kMaxPacked + index);
    if (head_.tagged()) {
      entry.key += std::to_integer<std::uint64_t>(tags()[index]) << head_.tail.key_bits;
    }
    return entry;
  }

  // Asks for the slots of a long tail that a search for this key will read. A short one is left to
  // the leaf's sketch.
  void prefetch_for(std::uint64_t key) const noexcept {
    if (!head_.tagged() || kLeafEnd - head_.leaf.page.hole_end <= kShortBytes) return;
    const std::uint8_t tag = head_.tail.tag(key);
    search_tags(tags(), tag, tag, [&](std::size_t index) { prefetch(slot(index)); });
  }

  // Copies the entries from `first` to `last` in order of arrival, and returns their number.
  std::size_t gather(Position first, Position last, Entry* out) const noexcept {
    const Entry low = Entry::make(key_of(first), tid_of(first));
    const Entry high = Entry::make(key_of(last), tid_of(last));
    std::size_t count = 0;
    const auto consider = [&](std::size_t index) {
      const Entry found = entry(index);
      // Only damage makes a key wrap around.
      if (offset_of(found.tid) != 0 && found.key >= head_.tail.key_base && !(found < low) &&
          !(high < found)) {
        out[count++] = found;
      }
    };
    if (head_.tagged()) {
      search_tags(tags(), head_.tail.tag(key_of(first)), head_.tail.tag(key_of(last)), consider);
    } else {
      search_slots(key_of(first), key_of(last), consider);
    }
    return count;
  }

 private:
  [[nodiscard]] std::span<const std::byte> tags() const noexcept {
    return {page_ + head_.leaf.page.hole_start - head_.tail_slots, head_.tail_slots};
  }
  [[nodiscard]] const std::byte* slot(std::size_t index) const noexcept {
    return page_ + head_.tail_start(index + 1);
  }

  template <class Consider>
  void search_slots(std::uint64_t first, std::uint64_t last, Consider consider) const noexcept {
    const SlotFormat format = head_.tail;
    const std::byte* at = page_ + kLeafEnd;
    for (std::size_t index = 0, slots = head_.tail_slots; index < slots; ++index) {
      at -= format.bytes;
      if (format.key(at) - first <= last - first) [[unlikely]]
        consider(index);
    }
  }

  const std::byte* page_;
  const BfeHead& head_;
};

}  // namespace learned_dict::page
