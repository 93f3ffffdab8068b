// General leaves side by side, changed by the index's steps and compared with a set of their rows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <vector>

#include "learned_dict/page/common/cut_search.hpp"
#include "page_general_samples.hpp"

namespace learned_dict::page::general::test {

// It throws, which fails a unit test and a fuzzer alike.
inline void check(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(std::string("It is not true that ") + claim + ".");
}

// A family lasts for one operation here, as its latest search may.
class Chain {
 public:
  Chain(RowSource& source, Random& random)
      : source_(source), random_(random), rows_(source.order()) {}

  [[nodiscard]] const std::vector<std::unique_ptr<Page>>& pages() const { return pages_; }

  // As a build does. It must come first.
  void load(const std::vector<const Row*>& rows, std::size_t percent) {
    const General family(source_.schema());
    rows_.insert(rows.begin(), rows.end());
    known_ = rows;
    known_.push_back(&source_.next());
    const Entries all = source_.entries_of(rows);
    std::span<const Entry> rest = all;
    Fences fences = everything();
    do {
      std::byte* const page = pages_.emplace_back(std::make_unique<Page>())->data();
      std::size_t count = family.longest_fit(kKind, rest, percent);
      for (;; count = count * 31 / 32) {
        fences.high = everything().high;
        if (count < rest.size()) {
          const auto cut = cut_near(rest, count);
          fences.high = cut.fence;
          count = cut.left_count;
        }
        if (family.pack(page, kKind, fences, rest.first(count))) break;
        check(count > 1, "one entry fits between any fences");
      }
      fences.low = fences.high;
      rest = rest.subspan(count);
    } while (!rest.empty());
  }

  void insert(const Row& row) {
    if (!rows_.insert(&row).second) return;
    row.dead = false;
    known_.push_back(&row);
    const Entry entry = source_.entry_of(row);
    const Position position = source_.position_of({&row, entry.spot(), !entry.is_bulky()});
    // Between the longest fences, a split may part with only one entry.
    for (std::size_t splits = 0;; ++splits) {
      check(splits <= rows_.size(), "splits make room");
      const General family(source_.schema());
      const std::size_t at = leaf_for(family, position);
      const Added added = family.add(pages_[at]->data(), entry);
      check(added != Added::kDamaged, "a leaf takes an entry or is full");
      if (added == Added::kYes || fold_or_split(family, at, entry)) return;
    }
  }

  void take_any_step() {
    const std::size_t choice = random_() % 64;
    if (choice == 0) return remove_some();
    if (choice == 1) return mark_some();
    if (choice < 12) return scan();
    // A row that was removed comes back, beside its gone entry.
    insert(choice < 16 ? any_known() : source_.next());
  }

  // From one bound to another, resuming wherever the limit cuts an answer short.
  void scan() {
    const Row& near = any_known();
    Bound first = source_.bound_near(near);
    Bound last = source_.bound_near(random_() % 4 == 0 ? any_known() : near);
    if (random_() % 3 == 0 && first.spot.side != Side::kAtTid) {
      last = first;
      first.spot.side = Side::kBefore;
      first.spot.nudge = 0;
      last.spot.side = Side::kAfter;
      last.spot.nudge = -1;
    }
    if (source_.position_of(last) < source_.position_of(first)) std::swap(first, last);
    Request request{source_.position_of(first), source_.position_of(last),
                    any_of(random_, {Direction::kForward, Direction::kBackward})};
    const bool forward = request.direction == Direction::kForward;
    std::vector<const Row*> wanted(rows_.begin(), rows_.end());
    const auto place = [&](const Bound& bound, int least) {
      return std::partition_point(wanted.begin(), wanted.end(), [&](const Row* row) {
        return source_.order().compare(*row, bound) < least;
      });
    };
    wanted.erase(place(last, 1), wanted.end());
    wanted.erase(wanted.begin(), place(first, 0));
    if (!forward) std::reverse(wanted.begin(), wanted.end());

    const General family(source_.schema());
    std::span<const Row* const> rest = wanted;
    for (std::size_t at = leaf_for(family, forward ? request.first : request.last);
         at < pages_.size(); forward ? ++at : --at) {
      const Leaf leaf = family.leaf(pages_[at]->data());
      rest = scan_leaf(leaf, request, rest);
      if (forward ? request.last < leaf.fences().high : leaf.fences().low <= request.first) break;
    }
    check(rest.empty(), "a scan finds every row");
  }

  void verify() const {
    auto row = rows_.begin();
    Position low = everything().low;
    for (const auto& page : pages_) {
      const General family(source_.schema());
      const Leaf leaf = family.leaf(page->data());
      Found found;
      const std::span<Entry> entries = unpack(leaf, found);
      check(leaf.fences().low == low, "each leaf starts where the one before ends");
      check(leaf.is_in_order(entries), "a leaf is in order");
      check(leaf.find_fault(entries) == nullptr, "a leaf has no fault");
      const KeyRange blocks = leaf.blocks();
      for (const Entry& entry : entries) {
        check(row != rows_.end() && same_entry(entry, source_.entry_of(**row++)),
              "the leaves hold the rows");
        check(blocks.min <= block_of(entry.tid) && block_of(entry.tid) <= blocks.max,
              "a leaf knows its table blocks");
      }
      low = leaf.fences().high;
    }
    check(row == rows_.end() && low == everything().high, "the leaves lack nothing");
  }

  void remove_some() {
    const General family(source_.schema());
    Page& page = *pages_[random_() % pages_.size()];
    const Page before = page;
    const Leaf leaf = family.leaf(before.data());
    const std::size_t odds = any_of<std::size_t>(random_, {1, 2, 8, 8, 50, 50});
    Found found;
    Entries kept;
    Entries removed;
    for (const Entry& entry : unpack(leaf, found)) {
      (random_() % odds == 0 ? removed : kept).push_back(entry);
    }
    for (const Entry& entry : removed) rows_.erase(row_of(entry));
    const std::size_t comparisons = source_.schema().comparisons();
    if (random_() % 3 == 0 ||
        !remove_in_place(family, page.data(), removed, family.summarize(kKind, kept))) {
      check(family.pack_subset(page.data(), leaf.fences(), kept, before.data()),
            "a leaf has room for some of its entries");
    }
    check(source_.schema().comparisons() == comparisons, "removing needs no comparator");
    check(family.leaf(page.data()).version() > leaf.version(), "removing changes the version");
  }

  void mark_some() {
    const General family(source_.schema());
    Page& page = *pages_[random_() % pages_.size()];
    Found found;
    for (const Entry& entry : unpack(family.leaf(page.data()), found)) {
      if (random_() % 16 != 0) continue;
      LeafWriter(source_.schema(), page.data()).mark_dead(entry);
      (*row_of(entry))->dead = true;
    }
  }

 private:
  static constexpr Kind kKind = Kind::kBfeLeaf;

  const Row& any_known() { return *known_[random_() % known_.size()]; }

  static std::span<Entry> unpack(const Leaf& leaf, Found& found) {
    check(leaf.plausible(), "a leaf is plausible");
    const auto entries = leaf.unpack(found.room());
    check(entries.has_value(), "a leaf unpacks");
    return *entries;
  }

  [[nodiscard]] RowSet::const_iterator row_of(const Entry& entry) const {
    const auto found = entry.open([&](const Key& key) {
      const Row row{{key.values, key.values + key.count}, {}, entry.tid};
      return rows_.find(&row);
    });
    check(found != rows_.end(), "an entry is one of the rows");
    return found;
  }

  // Leaves the family with its search of that leaf.
  [[nodiscard]] std::size_t leaf_for(const General& family, const Position& position) const {
    const auto leaf = [&](std::size_t at) { return family.leaf(pages_[at]->data()); };
    const std::size_t at = first_not({0, pages_.size() - 1}, [&](std::size_t one) {
      return leaf(one).fences().high <= position;
    });
    check(at == 0 || !leaf(at - 1).is_right_for(position), "the leaf before declines a place");
    check(at + 1 == pages_.size() || !leaf(at + 1).is_right_for(position), "so does the next");
    check(leaf(at).is_right_for(position) && leaf(at).covers(position), "a leaf owns its places");
    return at;
  }

  // Returns the rows that are still to come.
  std::span<const Row* const> scan_leaf(const Leaf& leaf, Request request,
                                        std::span<const Row* const> rest) {
    const bool forward = request.direction == Direction::kForward;
    for (std::size_t turns = 0; request.first <= request.last; ++turns) {
      check(turns < 64, "a scan moves on");
      request.limit = any_of<std::size_t>(random_, {1, 2, 17, 300}) << std::min(turns, kMostShift);
      const bool needs_rows = random_() % 3 != 0;
      Found found(request.limit);
      const Answer answer = leaf.collect(request, found.room(needs_rows));
      check(answer.intact && answer.count <= request.limit, "an answer keeps to its limit");
      for (std::size_t at = 0; at < answer.count; ++at, rest = rest.subspan(1)) {
        const Entry& entry = found.first(answer.count)[forward ? at : answer.count - 1 - at];
        check(!rest.empty() && entry.tid == rest[0]->tid && entry.dead == rest[0]->dead &&
                  (!needs_rows || same_entry(entry, source_.entry_of(*rest[0]))),
              "a scan finds the rows in their order");
      }
      if (answer.first == request.first && answer.last == request.last) break;
      forward ? request.first = after(answer.last) : request.last = before(answer.first);
    }
    return rest;
  }

  // Says whether the entry is in.
  bool fold_or_split(const General& family, std::size_t at, const Entry& entry) {
    const Page full = *pages_[at];
    const Leaf leaf = family.leaf(full.data());
    Found found;
    const std::span<Entry> others = unpack(leaf, found);
    const std::size_t newest = insert_sorted(others, entry);
    const std::span<Entry> all = found.first(others.size() + 1);
    if (family.fold(pages_[at]->data(), all, family.summarize(kKind, all), Growth::kAnywhere)) {
      return true;
    }
    check(*pages_[at] == full && !others.empty(), "only a leaf with entries refuses, unchanged");
    auto cut = choose_split<General>(family, kKind, all, newest,
                                     trend_of<Entry>(all, newest, leaf.first_recent_slot()), 90);
    std::shift_left(all.begin() + static_cast<std::ptrdiff_t>(newest), all.end(), 1);
    cut.left_count -= newest < cut.left_count ? 1 : 0;
    const auto [low, high] = leaf.fences();
    Page right{};
    for (CutSearch search(others.size());;) {
      check(low < cut.fence && cut.fence < high, "a new fence lies within its leaf");
      const bool left_fits = family.pack_subset(pages_[at]->data(), {low, cut.fence},
                                                others.first(cut.left_count), full.data());
      if (left_fits && family.pack_subset(right.data(), {cut.fence, high},
                                          others.subspan(cut.left_count), full.data())) {
        break;
      }
      const std::optional<std::size_t> next = search.next(cut.left_count, left_fits);
      check(next.has_value(), "some cut leaves room for its fence");
      cut = {*next, fence_between(others[*next - 1], others[*next])};
    }
    pages_.insert(pages_.begin() + static_cast<std::ptrdiff_t>(at + 1),
                  std::make_unique<Page>(right));
    return false;
  }

  static constexpr std::size_t kMostShift = 8;

  RowSource& source_;
  Random& random_;
  RowSet rows_;
  std::vector<const Row*> known_;  // present or not
  std::vector<std::unique_ptr<Page>> pages_;
};

}  // namespace learned_dict::page::general::test
