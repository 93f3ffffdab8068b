// Sorting a build's general rows. The narrow sort orders them by a word of their order keys, and
// then each run that ties by the next word. Where the comparator defines the order, it then checks
// all neighbours, and merges the stretches that disagree.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/general/mender.hpp"
#include "learned_dict/page/general/record.hpp"
#include "learned_dict/page/narrow/entry_sort.hpp"

namespace learned_dict::page::general {

// Calls poll() as EntrySort does. An item is a narrow entry that stands for a record: by a word of
// its order key, its distance from the first record, and how far into a string the words have got.
template <class Poll>
class RecordSort {
 public:
  using Item = page::Entry;

  static constexpr std::size_t kScratchForEach = 2 * sizeof(Item);

  // The records lie from `base` on. `scratch` has kScratchForEach for each of `count`.
  RecordSort(const Schema& schema, const std::byte* base, std::size_t count, std::byte* scratch,
             Poll poll) noexcept
      : schema_(schema),
        base_(base),
        items_(reinterpret_cast<Item*>(scratch), count),
        spare_(items_.data() + count),
        poll_(poll) {}

  // Takes records that lie side by side.
  void sort() {
    std::size_t plain = 0;
    std::size_t bulky = items_.size();
    for (std::size_t at = 0; plain < bulky; at += Record(base_ + at).size()) {
      items_[Record(base_ + at).is_bulky() ? --bulky : plain++] = Item::make(0, at, 0);
      if (!Record(base_ + at).is_bulky()) learn(Record(base_ + at));
      poll_sometimes();
    }
    sort_from(items_.first(plain), Progress{0, 0, Step::kOrderKey});
    if (!schema_.uses_comparator() && plain == items_.size()) return;
    mender([this](Item a, Item b) { return is_less<false>(a, b); }).sort(items_);
  }

  // Takes the records of one sorted part after another, and then merge().
  void add_part(const std::byte* first, std::size_t count) {
    for (std::size_t at = first - base_; count > 0; --count, at += Record(base_ + at).size()) {
      items_[added_++] = Item::make(parts_, at);
    }
    ++parts_;
  }

  void merge() {
    const auto less = [this]<bool kMayGuess>(Item a, Item b) {
      return a.key == b.key ? a.tid < b.tid : this->is_less<kMayGuess>(a, b);
    };
    merge_parts(items_, [&](Item a, Item b) { return less.template operator()<true>(a, b); });
    if (std::ranges::none_of(schema_.fields(), [](const Field& field) { return field.weights; })) {
      return;
    }
    mender([&](Item a, Item b) { return less.template operator()<false>(a, b); }).sort(items_);
  }

  // Returns the end of what it wrote.
  std::byte* write(std::byte* out) {
    for (std::size_t at = 0; at < items_.size(); ++at) {
      foresee(items_, at);
      const Record record = record_of(items_[at]);
      std::memcpy(out, record.start(), record.size());
      out += record.size();
    }
    return out;
  }

 private:
  // What the next word is taken from: the field's order key, the bytes of strings whose letters are
  // the same, or the TID.
  enum class Step : std::uint8_t { kOrderKey, kSpelling };
  struct Progress {
    std::size_t field;
    std::size_t byte;  // of a string whose bytes are its order key
    Step step;
  };

  static constexpr std::size_t kSmall = 6;
  static constexpr std::size_t kAhead = 12;
  static constexpr std::size_t kWordBytes = 7;  // and then how many are left, up to 8

  [[nodiscard]] Record record_of(Item item) const noexcept { return Record(base_ + item.tid); }
  [[nodiscard]] Value value_of(Item item, std::size_t field) const noexcept {
    return record_of(item).value(schema_, field);
  }

  void poll_sometimes() {
    if (++steps_ % 1024 == 0) poll_();
  }

  void fetch(Item item) const noexcept { prefetch(record_of(item).start(), kCacheLine); }

  void foresee(std::span<const Item> items, std::size_t at) {
    if (at + kAhead < items.size()) fetch(items[at + kAhead]);
    poll_sometimes();
  }

  // Only a record that ties is read again.
  void foresee_tie(std::span<const Item> items, std::size_t at) const noexcept {
    const std::size_t ahead = at + 2 * kAhead;
    if (ahead + 1 >= items.size() || items[ahead].key != items[ahead + 1].key) return;
    fetch(items[ahead]);
    fetch(items[ahead + 1]);
  }

  template <bool kMayGuess>
  bool is_less(Item a, Item b) {
    poll_sometimes();
    return record_less<kMayGuess>(schema_, record_of(a), record_of(b));
  }

  template <class Less>
  auto mender(Less less) const noexcept {
    return Mender(spare_, less, [this](Item item) { fetch(item); });
  }

  // NOLINTNEXTLINE(misc-no-recursion): it halves the parts.
  template <class Less>
  void merge_parts(std::span<Item> items, Less less) {
    if (items.empty() || items.front().key == items.back().key) return;
    const std::uint64_t part = (items.front().key + items.back().key) / 2;
    const std::size_t middle =
        first_not({0, items.size()}, [&](std::size_t at) { return items[at].key <= part; });
    merge_parts(items.first(middle), less);
    merge_parts(items.subspan(middle), less);
    mender(less).merge(items, middle);
  }

  // No weight may change while words are compared.
  void learn(Record record) const noexcept {
    if (!schema_.uses_comparator()) return;
    ByteReader reader(record.row());
    for (const Field& field : schema_.fields().first(schema_.key_fields())) {
      const Value value = reader.value(field);
      if (field.weights != nullptr) field.weights->learn(value.bytes());
    }
  }

  // Sets the item's word, in ascending order.
  void take_word(Item& item, const Progress& at) const noexcept {
    const Field& field = schema_.field(at.field);
    const Value value = value_of(item, at.field);
    std::uint64_t word = 0;
    if (value.is_null()) {
      item.key = field.nulls_first ? 0 : kMaxOrdered;
      return;
    }
    if (field.order == Order::kOpaque) {
      word = schema_.abbreviate(at.field, value);
    } else if (!field.is_string) {
      word = value.number();
    } else if (field.order == Order::kHinted && at.step == Step::kOrderKey) {
      std::size_t next = item.slot;
      word = field.weights->digest(value.bytes(), next).value_or(0);
      item.slot = next;
    } else {
      const std::size_t left = value.bytes().size() - std::min(at.byte, value.bytes().size());
      word = (leading_word(value.bytes(), at.byte) & ~low_mask(8)) | std::min(left, kWordBytes + 1);
      // Most collations put small letters first.
      if (at.step == Step::kSpelling) word = ~word;
    }
    item.key = field.descending ? ~word : word;
  }

  // Where items that tie on this word go on. Nothing if only comparisons can tell.
  [[nodiscard]] std::optional<Progress> after_tie(std::span<const Item> ties,
                                                  const Progress& at) const noexcept {
    const Field& field = schema_.field(at.field);
    const Progress next_field{at.field + 1, 0, Step::kOrderKey};
    std::uint64_t word = field.descending ? ~ties[0].key : ties[0].key;
    if (word == 0 || word == kMaxOrdered) {
      // That is the word of a NULL too.
      const auto nulls = static_cast<std::size_t>(std::ranges::count_if(
          ties, [&](Item item) { return value_of(item, at.field).is_null(); }));
      if (nulls > 0) return nulls == ties.size() ? std::optional(next_field) : std::nullopt;
    }
    if (!field.is_string) return next_field;
    if (field.order == Order::kOpaque) return std::nullopt;
    if (field.order == Order::kHinted && at.step == Step::kOrderKey) {
      if (!field.weights->ends_text(word)) return at;
      return field.bytewise ? Progress{at.field, 0, Step::kSpelling} : next_field;
    }
    if (at.step == Step::kSpelling) word = ~word;
    return (word & 0xff) <= kWordBytes ? next_field
                                       : Progress{at.field, at.byte + kWordBytes, at.step};
  }

  // Passes all the bytes that the strings still have in common.
  void skip_common(std::span<Item> items, Progress& at) {
    const Field& field = schema_.field(at.field);
    const bool by_weights = field.order == Order::kHinted && at.step == Step::kOrderKey;
    const auto rest_of = [&](Item item) {
      return value_of(item, at.field).bytes().subspan(by_weights ? item.slot : at.byte);
    };
    const Bytes first = rest_of(items[0]);
    std::size_t common = first.size();
    for (std::size_t index = 1; index < items.size() && common > 0; ++index) {
      foresee(items, index);
      common = common_prefix(first.first(common), rest_of(items[index]));
    }
    if (!by_weights) {
      at.byte += common;
      return;
    }
    common = field.weights->encoding().start_of(first, common);
    for (Item& item : items) item.slot += common;
  }

  // Recursive for all but the largest run that ties, so at most half as many each time.
  // NOLINTNEXTLINE(misc-no-recursion)
  void sort_from(std::span<Item> items, std::optional<Progress> at) {
    while (items.size() > kSmall && at) {
      const bool by_tid = at->field == schema_.key_fields();
      for (std::size_t index = 0; index < items.size(); ++index) {
        foresee(items, index);
        by_tid ? void(items[index].key = record_of(items[index]).tid())
               : take_word(items[index], *at);
      }
      (EntrySort<Poll>(poll_))(items, spare_);
      if (by_tid) return;
      std::span<Item> largest;
      for (std::size_t first = 0, end = 0; first < items.size(); first = end) {
        do {
          foresee_tie(items, end);
        } while (++end < items.size() && items[end].key == items[first].key);
        std::span<Item> ties = items.subspan(first, end - first);
        if (ties.size() > largest.size()) std::swap(ties, largest);
        if (ties.size() > 1) sort_from(ties, go_on(ties, *at, false));
      }
      at = go_on(largest, *at, largest.size() == items.size());
      items = largest;
    }
    // What the comparator must check anyway is left to it, unless weights can do most of its work.
    if (at || !schema_.uses_comparator()) {
      mender([this](Item a, Item b) { return is_less<true>(a, b); }).sort(items);
    }
  }

  std::optional<Progress> go_on(std::span<Item> ties, const Progress& at, bool all_tied) {
    if (ties.size() <= kSmall) return at;
    std::optional<Progress> next = after_tie(ties, at);
    if (next && next->field != at.field) {
      for (Item& item : ties) item.slot = 0;
    } else if (next && all_tied) {
      skip_common(ties, *next);
    }
    return next;
  }

  const Schema& schema_;
  const std::byte* base_;
  std::span<Item> items_;
  Item* spare_;
  Poll poll_;
  std::size_t steps_ = 0;
  std::size_t added_ = 0;
  std::size_t parts_ = 0;
};

}  // namespace learned_dict::page::general
