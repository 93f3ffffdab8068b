// Awkward layouts of wide rows, and awkward rows. The fuzzers use these too.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <vector>

#include "learned_dict/page/wide/family.hpp"
#include "page_samples.hpp"

namespace learned_dict::page::test {

using wide::Wide;
using Rows = EntriesOf<Wide>;

// Each row has an allocation of its own, with no more behind it than a reader is promised.
class RowArena {
 public:
  // field_value(index) gives each field, in the order of the layout.
  template <class FieldValue>
  wide::Entry make(const wide::Layout& layout, std::uint64_t tid, FieldValue field_value) {
    const auto litter = static_cast<std::byte>(rows_.size());
    std::byte* row =
        layout.start_row(rows_.emplace_back(layout.stride() + kFieldSlack, litter).data());
    for (std::size_t at = 0; at < layout.fields().size(); ++at) {
      const wide::Field field = layout.fields()[at];
      store_big(row + field.offset, field.width, field.absent_from(row) ? 0 : field_value(at));
    }
    store_big(row + layout.key_bytes(), wide::kTidBytes, tid);
    return wide::Entry::of(row);
  }

 private:
  std::vector<std::vector<std::byte>> rows_;
};

inline int compare_bytes(const wide::Entry& a, const wide::Entry& b) {
  return std::memcmp(a.row, b.row, a.bytes().size());
}

// Chooses a layout, and for each field whether it is constant, has a few values or draws from an
// EntrySource. Rows can repeat, and live as long as their source.
class RowSource {
 public:
  using Family = Wide;

  explicit RowSource(Random& random) : random_(random), tids_(random) {
    choose_layout();
    const bool one_key = random() % 10 == 0;
    const std::uint64_t busy_odds = pick({1, 1, 2, 4, 16});
    for (std::size_t at = 0; at < draws_.size(); ++at) {
      const bool constant =
          (one_key && at < family_.layout.key_fields()) || random() % busy_odds > 0;
      if (constant && random() % 8 > 0) draws_[at].outlier_odds = 0;
      choose_values(draws_[at], constant);
    }
  }

  [[nodiscard]] const Wide& family() const { return family_; }

  wide::Entry next() {
    return arena_.make(family_.layout, tids_.next().tid,
                       [&](std::size_t field) { return value_from(draws_[field]); });
  }

  // Ascending, and fewer than `count` if some repeat or if far fewer would fill a leaf.
  Rows sorted(std::size_t count) {
    Rows rows(std::min(count, 2 * kMaxPacked * 16 / family_.layout.row_bytes()));
    for (wide::Entry& row : rows) row = next();
    std::sort(rows.begin(), rows.end(), [](auto a, auto b) { return compare_bytes(a, b) < 0; });
    const auto same = [](auto a, auto b) { return compare_bytes(a, b) == 0; };
    rows.erase(std::unique(rows.begin(), rows.end(), same), rows.end());
    return rows;
  }

  // A bound for a scan that most often starts as `entry` does, and need not be a valid row.
  wide::Position bound_near(const wide::Entry& entry) {
    const wide::Bytes bytes = entry.bytes();
    const std::size_t kept = pick({bytes.size(), bytes.size(), bytes.size() - 1, entry.key().size(),
                                   random_() % bytes.size(), random_() % bytes.size()});
    wide::Position bound = wide::Position::of(bytes.first(kept), std::byte(pick({0, 0xff})));
    const std::span rest = std::span(bound.bytes).subspan(kept);
    switch (random_() % 8) {
      case 0:
        std::ranges::copy(next().bytes().subspan(kept), rest.begin());
        break;
      case 1:
        for (std::byte& byte : rest) byte = std::byte(pick({0, 1, 2, 3, 0xff, random_()}));
        break;
      case 2:
      case 3: {
        std::byte& byte = bound.bytes[random_() % bytes.size()];
        const auto old = std::to_integer<std::uint64_t>(byte);
        byte = std::byte(pick({old - 1, old + 1, 0, 0xff, random_()}));
        break;
      }
      default:
        break;
    }
    return random_() % 2 == 0 ? bound : random_() % 2 == 0 ? after(bound) : before(bound);
  }

 private:
  struct Draw {
    std::size_t width = 1;
    bool is_marker = false;
    std::vector<std::uint64_t> few{};
    std::optional<EntrySource> many{};
    unsigned shift = 0;
    std::uint64_t outlier_odds = 500;
  };

  std::uint64_t pick(std::initializer_list<std::uint64_t> choices) {
    return choices.begin()[random_() % choices.size()];
  }

  void choose_layout() {
    wide::Layout& layout = family_.layout;
    // The last three reach the limits on columns, on bytes and on fields.
    const std::uint64_t same_width = pick({0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 4, 16});
    const std::size_t wanted =
        same_width > 0 ? wide::kMaxColumns : pick({1, 1, 2, 2, 2, 3, 4, 1 + random_() % 32});
    std::vector<std::size_t> widths;
    for (std::size_t bytes = 0; widths.size() < wanted;) {
      const std::size_t width = same_width > 0 ? same_width : std::size_t{1} << random_() % 5;
      if ((bytes += width) > wide::kMaxValueBytes) break;
      widths.push_back(width);
    }
    const std::size_t keys = pick({widths.size(), widths.size(), 1 + random_() % widths.size()});
    for (std::size_t at = 0; at < widths.size(); ++at) {
      layout.add_column(widths[at]);
      if (at + 1 == keys) layout.end_key();
    }
    const std::size_t column_fields = layout.fields().size();
    const std::uint64_t plain_odds = pick({1, 3, 1000});
    for (const std::size_t width : std::span(widths).first(keys)) {
      if ((width == 4 || width == 8) && random_() % plain_odds == 0) layout.add_plain(width);
    }
    for (const wide::Field field : layout.fields()) {
      draws_.push_back(
          {field.width, draws_.size() < column_fields && field.marker == field.offset});
    }
  }

  void choose_values(Draw& draw, bool constant) {
    if (draw.is_marker) {
      const auto null =
          std::to_integer<std::uint64_t>(random_() % 2 == 0 ? wide::kNullFirst : wide::kNullLast);
      draw.few.assign(constant ? 1 : pick({1, 1, 2, 10, 300}),
                      std::to_integer<std::uint64_t>(wide::kValue));
      if (draw.few.size() > 1 || random_() % 16 == 0) draw.few[0] = null;
      draw.outlier_odds = 0;
      return;
    }
    draw.shift = static_cast<unsigned>(pick({0, 64 - 8 * draw.width}));
    draw.many.emplace(random_);
    // A dictionary holds up to 255 values.
    draw.few.resize(constant ? 1 : pick({0, 0, 0, 0, 2, 3, 17, 255, 256}));
    const bool full_range = random_() % 2 == 0;
    for (std::uint64_t& value : draw.few) {
      value = full_range ? random_() : draw.many->next().key >> draw.shift;
    }
    if (random_() % 2 == 0) draw.outlier_odds = 0;
  }

  std::uint64_t value_from(Draw& draw) {
    if (draw.outlier_odds > 0 && random_() % draw.outlier_odds == 0) {
      return pick({0, kMaxOrdered, random_()});
    }
    if (draw.few.empty()) return draw.many ? draw.many->next().key >> draw.shift : 0;
    return draw.few[draw.few.size() == 1 ? 0 : random_() % draw.few.size()];
  }

  Random& random_;
  EntrySource tids_;
  Wide family_{};
  std::vector<Draw> draws_;
  RowArena arena_;
};

}  // namespace learned_dict::page::test
