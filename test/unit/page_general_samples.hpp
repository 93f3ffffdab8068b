// Awkward general rows, and their order as the tests see it. The fuzzer uses these too.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <set>
#include <string>
#include <vector>

#include "page_general_schema.hpp"
#include "page_steps.hpp"

namespace learned_dict::page::general::test {

using page::test::Page;
using page::test::Random;
using Entries = std::vector<Entry>;

template <class Choice>
Choice any_of(Random& random, std::initializer_list<Choice> choices) {
  return choices.begin()[random() % choices.size()];
}

struct Row {
  std::vector<Value> values;
  std::vector<Value> stored;  // the same, or one bulky row
  std::uint64_t tid;
  mutable bool dead = false;
};

// A place beside a row, or beside all that start like it.
struct Bound {
  const Row* row;
  Spot spot;
  bool is_borrowed;
};

// The oracle's order, which shares only the columns' comparators with the family's.
struct RowOrder {
  const MockSchema* schema;

  [[nodiscard]] int compare(const Row& a, const Row& b, std::size_t count) const {
    for (std::size_t at = 0; at < count; ++at) {
      const Column& column = schema->column(at);
      const Value x = a.values[at];
      const Value y = b.values[at];
      if (x.is_null() != y.is_null()) return x.is_null() == column.nulls_first ? -1 : 1;
      const int order = x.is_null() ? 0 : column.compare(x, y);
      if (order != 0) return column.descending ? -order : order;
    }
    return 0;
  }
  [[nodiscard]] int compare(const Row& row, const Bound& bound) const {
    if (const int order = compare(row, *bound.row, bound.spot.count)) return order;
    if (bound.spot.side != Side::kAtTid) return bound.spot.side == Side::kBefore ? 1 : -1;
    return row.tid != bound.spot.tid ? sign_of(row.tid, bound.spot.tid) : -bound.spot.nudge;
  }
  bool operator()(const Row* a, const Row* b) const {
    const int order = compare(*a, *b, schema->key_fields());
    return order != 0 ? order < 0 : a->tid < b->tid;
  }
};

using RowSet = std::set<const Row*, RowOrder>;

// Which rows are long: none, a few, half, or all and as long as can be.
enum class Bulk : std::uint8_t { kNone, kRare, kCommon, kLargest };

// Makes rows for a schema, and owns them. Each column has a style of its own, and may repeat a few
// values.
class RowSource {
 public:
  RowSource(Random& random, std::vector<Column> columns, std::size_t keys, Bulk bulk)
      : random_(random),
        schema_(std::move(columns), keys),
        bulk_(schema_.first_string() < schema_.fields().size() ? bulk : Bulk::kNone),
        blocks_(any_of<std::uint64_t>(random, {1, 100, 100'000, std::uint64_t{1} << 32})),
        offsets_(any_of<std::uint64_t>(random, {1, 60, 291, 65535})) {
    for (std::size_t at = 0; at < schema_.fields().size(); ++at) styles_.push_back(any_style(at));
    while (filler_.size() < kMaxBulkyBytes) filler_ += static_cast<char>('d' + random() % 23);
  }

  // With any schema.
  static RowSource any(Random& random) {
    const std::size_t keys = any_of<std::size_t>(random, {1, 1, 1, 1, 2, 2, 2, 3, 4});
    const bool is_widest = random() % 40 == 0;
    std::vector<Column> columns;
    while (columns.size() < (is_widest ? kMaxColumns : keys)) columns.push_back(any_column(random));
    const std::size_t key_count = columns.size();
    columns.resize(is_widest ? kMaxFields : keys + any_of<std::size_t>(random, {0, 0, 0, 1, 2}));
    for (Column& column : std::span(columns).subspan(key_count)) column.is_string = random() % 2;
    const Bulk bulk = any_of(random, {Bulk::kNone, Bulk::kNone, Bulk::kNone, Bulk::kRare,
                                      Bulk::kCommon, Bulk::kLargest});
    return {random, columns, key_count, bulk};
  }

  [[nodiscard]] const MockSchema& schema() const { return schema_; }
  [[nodiscard]] RowOrder order() const { return {&schema_}; }
  [[nodiscard]] Bulk bulk() const { return bulk_; }

  [[nodiscard]] Entry entry_of(const Row& row) const {
    return Entry::make(schema_, row.stored.data(), row.tid, kNoSlot, row.dead);
  }
  template <class Rows>
  [[nodiscard]] Entries entries_of(const Rows& rows) const {
    Entries entries;
    for (const Row* row : rows) entries.push_back(entry_of(*row));
    return entries;
  }

  const Row& next() {
    std::vector<Value> values;
    for (std::size_t at = 0; at < styles_.size(); ++at) {
      const Style& style = styles_[at];
      if (style.null_odds > 0 && random_() % style.null_odds == 0) {
        values.push_back(Value::null());
      } else {
        values.push_back(style.pool.empty() ? new_value(at, style)
                                            : style.pool[random_() % style.pool.size()]);
      }
    }
    const std::uint64_t block = random_() % blocks_;
    return make(values, make_tid(block, 1 + random_() % offsets_));
  }

  // Fewer than `count` if some repeat.
  std::vector<const Row*> sorted(std::size_t count) {
    RowSet rows(order());
    while (count-- > 0) rows.insert(&next());
    return {rows.begin(), rows.end()};
  }

  Value keep(std::string_view text) {
    // Of just that size, so that a sanitizer sees a read past its end.
    const Bytes bytes = bytes_of(text);
    return Value::string(strings_.emplace_back(bytes.begin(), bytes.end()));
  }

  Bound bound_near(const Row& row) {
    const auto keys = static_cast<std::uint8_t>(schema_.key_fields());
    Bound bound{random_() % 4 == 0 ? &next() : &row, {}, random_() % 3 != 0};
    if (random_() % 3 == 0) {
      bound.spot = {bound.row->tid, static_cast<std::int32_t>(random_() % 3) - 1, keys,
                    Side::kAtTid};
    } else {
      bound.spot.count = static_cast<std::uint8_t>(random_() % 12 == 0 ? 0 : 1 + random_() % keys);
      bound.spot.side = any_of(random_, {Side::kBefore, Side::kAfter});
      bound.spot.nudge = bound.spot.side == Side::kAfter ? -1 : 0;
    }
    return bound;
  }

  [[nodiscard]] Position position_of(const Bound& bound) const {
    if (!bound.is_borrowed && bound.spot.count > 0) {
      return Position::of_row(schema_, bound.spot, bound.row->stored.data());
    }
    Position position;
    position.borrow(schema_, bound.spot, bound.row->values.data());
    return position;
  }

 private:
  struct Style {
    std::vector<std::string> letters;  // any bytes if there are none
    std::string start;
    std::size_t longest;
    std::uint64_t least;
    std::uint64_t mask;
    std::size_t null_odds;
    std::vector<Value> pool;
  };

  static Column any_column(Random& random) {
    Column column;
    column.is_string = random() % 4 != 0;
    column.order = any_of(
        random, {Order::kPlain, Order::kPlain, Order::kHinted, Order::kHinted, Order::kOpaque});
    if (!column.is_string && column.order == Order::kHinted) column.order = Order::kPlain;
    if (column.order != Order::kPlain) column.collation = static_cast<Collation>(1 + random() % 3);
    column.descending = random() % 3 == 0;
    column.nulls_first = random() % 2 == 0;
    return column;
  }

  Style any_style(std::size_t at) {
    using Letters = std::vector<std::string>;
    static const std::array<Letters, 5> alphabets{
        Letters{"a", "A"}, Letters{"a", "b", "B", "c", "c", "h", "h", "i", "-", " ", "1", "2", "9"},
        Letters{"e", "e", "e", "e", "e", "e", "t", "t", "t", "n", "x", "Y", "z", "ж", "é", "語"},
        Letters{"ж", "з", "я", "語", "言", "𝄞"}, Letters{}};
    const bool takes_any_bytes = schema_.column(at).order != Order::kHinted;
    const bool is_widest = schema_.fields().size() > kMaxColumns;
    Style style;
    style.letters = alphabets[random_() % (alphabets.size() - (takes_any_bytes ? 0 : 1))];
    style.start = is_widest ? "" : any_of(random_, {"", "", "x", "https://example.org/a/"});
    style.longest = is_widest ? 2 : any_of<std::size_t>(random_, {2, 5, 12, 30});
    style.mask = low_mask(any_of<unsigned>(random_, {0, 3, 12, 40, 57, 58, 64}));
    style.least = any_of(random_, {std::uint64_t{0}, ~style.mask, random_() & ~style.mask});
    style.null_odds = any_of<std::size_t>(random_, {0, 0, 0, 0, 50, 50, 3, 3, 1});
    style.pool.resize(any_of<std::size_t>(random_, {0, 0, 0, 0, 1, 5, 40, 300}));
    for (Value& value : style.pool) value = new_value(at, style);
    return style;
  }

  Value new_value(std::size_t at, const Style& style) {
    if (!schema_.column(at).is_string) return Value::number(style.least + (random_() & style.mask));
    std::string text = random_() % 64 == 0 ? "" : style.start;
    for (std::size_t left = random_() % (style.longest + 1); left > 0; --left) {
      if (style.letters.empty()) {
        text += any_of(random_, {'\0', '\xff', static_cast<char>(random_())});
      } else {
        text += style.letters[random_() % style.letters.size()];
      }
    }
    return keep(text);
  }

  // What the next row should take, or 0 to leave it short.
  std::size_t any_size() {
    if (bulk_ == Bulk::kNone || (bulk_ == Bulk::kRare && random_() % 60 != 0) ||
        (bulk_ == Bulk::kCommon && random_() % 2 != 0)) {
      return 0;
    }
    constexpr std::size_t kMost = kMaxBulkyBytes - MockSchema::kBulkyHead;
    if (bulk_ == Bulk::kLargest && random_() % 8 != 0) return kMost;
    return any_of(random_, {kMaxPlainBytes, kMaxPlainBytes + 1, kMost, random_() % kMost});
  }

  const Row& make(std::vector<Value> values, std::uint64_t tid) {
    Row& row = rows_.emplace_back(Row{values, values, tid});
    const std::size_t size = any_size();
    const std::size_t at = schema_.first_string();
    if (size == 0 || values[at].is_null()) return row;
    const bool squeezes = bulk_ != Bulk::kLargest && random_() % 2 == 0;
    std::string text(text_of(values[at].bytes()));
    if (!squeezes) {
      // Long rows start alike, so that the fences between them are long too.
      const std::size_t others =
          stored_bytes(values.data(), values.size()) + 2 + text.size() - stored_bytes(values[at]);
      text.insert(0, filler_, 0, size - std::min(size, others));
      values[at] = keep(text);
      row.values = row.stored = values;
      if (stored_bytes(values.data(), values.size()) <= kMaxPlainBytes) return row;
    }
    const std::size_t squeezed = squeezes ? 2 * size : 0;
    row.values[at] = keep(std::string(squeezed, MockSchema::kSqueezed) + text);
    std::vector<std::byte>& bulky = strings_.emplace_back(
        MockSchema::kBulkyHead + stored_bytes(values.data(), values.size()), kBulkyMark);
    store_short(&bulky[1], 0, squeezed);
    store_row(values.data(), values.size(), &bulky[MockSchema::kBulkyHead]);
    row.stored = std::vector{Value::bulky(bulky)};
    return row;
  }

  Random& random_;
  MockSchema schema_;
  Bulk bulk_;
  std::uint64_t blocks_;
  std::uint64_t offsets_;
  std::vector<Style> styles_;
  std::string filler_;
  std::deque<std::vector<std::byte>> strings_;
  std::deque<Row> rows_;
};

// Room for just so many entries, and for any rows.
class Found {
 public:
  explicit Found(std::size_t count = kMaxLeafEntries + 1) : entries_(new Entry[count]) {}
  Found(const Found&) = delete;

  Room room(bool needs_rows = true) { return {entries_.get(), &arena_, needs_rows}; }
  std::span<Entry> first(std::size_t count) { return {entries_.get(), count}; }

 private:
  std::unique_ptr<Entry[]> entries_;
  Memory memory_;
  Arena arena_{Memory::allocate, &memory_};
};

inline const Fences& everything() {
  static const Fences fences{Position(Side::kBefore), Position(Side::kAfter)};
  return fences;
}

// In every byte, but for their slots.
inline bool same_entry(const Entry& a, const Entry& b) {
  const std::size_t count = a.is_bulky() ? 1 : a.schema->fields().size();
  return a.tid == b.tid && a.dead == b.dead && a.is_bulky() == b.is_bulky() &&
         std::equal(a.row, a.row + count, b.row, [](Value x, Value y) { return identical(x, y); });
}

}  // namespace learned_dict::page::general::test
