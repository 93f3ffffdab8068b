// The general family's pages and sort, under a mock schema.
#include <gtest/gtest.h>

#include <cstdlib>
#include <functional>
#include <numeric>

#include "learned_dict/page/common/fit.hpp"
#include "learned_dict/page/general/sort.hpp"
#include "page_general_chain.hpp"

namespace learned_dict::page::general::test {
namespace {

constexpr Kind kKind = Kind::kBfeLeaf;
constexpr Column kText{};
constexpr Column kNumber{false};
constexpr Column kWords{true, Order::kHinted, Collation::kDictionary};

// A soak tries many more.
void for_seeds(std::uint64_t count, const std::function<void(Random&)>& trial) {
  if (const char* length = std::getenv("LEARNED_DICT_SOAK")) {
    count *= static_cast<std::uint64_t>(std::max(1.0, 30 * std::strtod(length, nullptr)));
  }
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Random random(seed);
    try {
      trial(random);
    } catch (const std::logic_error& error) {
      ADD_FAILURE() << error.what();
    }
  }
}

// Entries with the values given, and TIDs that ascend.
class Listed {
 public:
  explicit Listed(const Schema& schema) : schema_(schema) {}

  Value text(std::string text) {
    return Value::string(bytes_of(texts_.emplace_back(std::move(text))));
  }
  void add(std::vector<Value> row) {
    const Value* const kept = rows_.emplace_back(std::move(row)).data();
    entries.push_back(Entry::make(schema_, kept, make_tid(entries.size(), 1)));
  }

  Entries entries;

 private:
  const Schema& schema_;
  std::deque<std::string> texts_;
  std::deque<std::vector<Value>> rows_;
};

bool holds(const Schema& schema, const Page& page, std::span<const Entry> expected) {
  const General family(schema);
  const Leaf leaf = family.leaf(page.data());
  Found found;
  const auto entries = leaf.plausible() ? leaf.unpack(found.room()) : std::nullopt;
  return entries && std::ranges::equal(*entries, expected, same_entry) &&
         leaf.find_fault(*entries) == nullptr;
}

std::string word_of(std::size_t number) {
  std::string word;
  for (std::size_t place = 26 * 26 * 26; place > 0; place /= 26) {
    word += static_cast<char>('a' + number / place % 26);
  }
  return word;
}

TEST(GeneralLeaves, AreBuiltAndSearched) {
  for_seeds(120, [](Random& random) {
    RowSource source = RowSource::any(random);
    Chain chain(source, random);
    const std::size_t most = source.bulk() > Bulk::kRare ? 80 : random() % 8 == 0 ? 6000 : 600;
    chain.load(source.sorted(random() % most), any_of<std::size_t>(random, {10, 90, 100}));
    chain.verify();
    for (int scans = 0; scans < 30; ++scans) chain.scan();
  });
}

TEST(GeneralLeaves, FollowRandomChanges) {
  for_seeds(100, [](Random& random) {
    RowSource source = RowSource::any(random);
    Chain chain(source, random);
    const std::size_t scale = source.bulk() > Bulk::kRare ? 1 : 5;
    chain.load(source.sorted(random() % 4 == 0 ? 0 : random() % (150 * scale)), 100);
    for (std::size_t step = 1; step <= 100 * scale; ++step) {
      chain.take_any_step();
      if (step % (50 * scale) == 0) chain.verify();
    }
  });
}

TEST(GeneralLeaves, TakeRowsInEitherOrder) {
  for_seeds(24, [](Random& random) {
    RowSource source = RowSource::any(random);
    Chain chain(source, random);
    chain.load({}, 100);
    std::vector<const Row*> rows = source.sorted(source.bulk() > Bulk::kRare ? 100 : 1500);
    if (random() % 2 == 0) std::reverse(rows.begin(), rows.end());
    for (const Row* row : rows) chain.insert(*row);
    chain.verify();
    for (int scans = 0; scans < 10; ++scans) chain.scan();
  });
}

TEST(GeneralLeaves, TakeTheLargestRowsBetweenTheLongestFences) {
  for_seeds(24, [](Random& random) {
    // Only a whole row is a fence for an opaque string.
    const Column opaque{true, Order::kOpaque, Collation::kCaseless};
    RowSource source(random, {opaque, kNumber}, 1 + random() % 2, Bulk::kLargest);
    Chain chain(source, random);
    chain.load(source.sorted(20), 100);
    for (int step = 0; step < 100; ++step) chain.take_any_step();
    chain.verify();
  });
  const MockSchema schema({kText}, 1);
  Listed listed(schema);
  for (const char letter : {'a', 'b', 'c'}) {
    const std::string head{'\xfe', 0, 0, '\x8a', '\x85'};
    listed.add({Value::bulky(listed.text(head + std::string(2692, letter)).bytes())});
  }
  const Entries& entries = listed.entries;
  const Fences fences{entries[0].position(), entries[2].position()};
  ASSERT_EQ(fences.low.fence_bytes(), kMaxFenceBytes);
  Page page{};
  EXPECT_FALSE(General(schema).pack(page.data(), kKind, fences, std::span(entries).first(2)));
  ASSERT_TRUE(General(schema).pack(page.data(), kKind, fences, std::span(entries).first(1)));
  EXPECT_TRUE(holds(schema, page, std::span(entries).first(1)));
}

TEST(GeneralLeaves, ChooseAFormForEachColumn) {
  const MockSchema schema({kText, kNumber, kNumber, kText}, 1);
  Listed listed(schema);
  for (std::size_t at = 0; at < 600; ++at) {
    listed.add({listed.text(word_of(at / 3)), Value::number(1000 + at), Value::number(at % 3 << 60),
                listed.text(std::array{"open", "paid"}[at % 2])});
  }
  Page page{};
  ASSERT_TRUE(General(schema).pack(page.data(), kKind, everything(), listed.entries));
  EXPECT_TRUE(holds(schema, page, listed.entries));
  const auto* const columns = &view<ColumnHead>(page.data() + sizeof(LeafHead));
  EXPECT_EQ(columns[0].form, ColumnForm::kRuns);
  EXPECT_EQ(columns[0].count, 200);
  EXPECT_EQ(columns[1].form, ColumnForm::kOffsets);
  EXPECT_EQ(columns[2].form, ColumnForm::kNumbers);
  EXPECT_EQ(columns[3].form, ColumnForm::kStrings);
}

TEST(GeneralLeaves, KeepFewBulkyRowsInTheTailAndMakeManyWhole) {
  const MockSchema schema({kText}, 1);
  for (const std::size_t stride : {50, 2}) {
    Listed listed(schema);
    for (std::size_t at = 0; at < 200; ++at) {
      const Value bulky =
          Value::bulky(listed.text(std::string{'\xfe', 0, 0, 5} + word_of(at)).bytes());
      listed.add({at % stride == 0 ? bulky : listed.text(word_of(at))});
    }
    Page page{};
    ASSERT_TRUE(General(schema).pack(page.data(), kKind, everything(), listed.entries));
    EXPECT_TRUE(holds(schema, page, listed.entries));
    EXPECT_EQ(view<LeafHead>(page.data()).whole_rows != 0, stride == 2);
    EXPECT_EQ(view<LeafHead>(page.data()).packed, stride == 2 ? 200 : 196);
  }
}

TEST(GeneralLeaves, KeepASubsetThatWouldPackWorse) {
  // The heads are short, and the other strings of a group long and alike. Without the first entry,
  // each group would start with a long one and spell the next out too.
  const MockSchema schema({kText}, 1);
  Listed listed(schema);
  for (std::size_t at = 0; at < 16 * 24; ++at) {
    const std::string rest = std::string(900, 'x') + static_cast<char>('a' + at % 16);
    listed.add({listed.text(word_of(at / 16) + (at % 16 == 0 ? "" : rest))});
  }
  const General family(schema);
  const auto all = std::span(listed.entries).first(family.longest_fit(kKind, listed.entries, 90));
  Page page{};
  ASSERT_TRUE(family.pack(page.data(), kKind, everything(), all));
  Found found;
  const std::span<Entry> kept = family.leaf(page.data()).unpack(found.room()).value().subspan(1);
  Page anew{};
  ASSERT_FALSE(family.pack(anew.data(), kKind, everything(), kept));
  ASSERT_TRUE(family.pack_subset(page.data(), everything(), kept, page.data()));
  EXPECT_TRUE(holds(schema, page, kept));
}

TEST(GeneralLeaves, FindARowThatCameBackBesideItsGoneEntry) {
  const MockSchema schema({kText}, 1);
  Listed listed(schema);
  for (std::size_t at = 0; at < 4; ++at) listed.add({listed.text(word_of(at))});
  const General family(schema);
  Page page{};
  ASSERT_TRUE(family.pack(page.data(), kKind, everything(), listed.entries));
  Found found;
  const std::span<Entry> all = family.leaf(page.data()).unpack(found.room()).value();
  ASSERT_TRUE(LeafWriter(schema, page.data()).remove(all.subspan(2, 1)));
  ASSERT_EQ(family.add(page.data(), listed.entries[2]), Added::kYes);
  const Request request{everything().low, everything().high, Direction::kBackward, 2};
  const Answer answer = family.leaf(page.data()).collect(request, found.room());
  ASSERT_TRUE(answer.intact && answer.first == listed.entries[2].position());
  EXPECT_TRUE(
      std::ranges::equal(found.first(answer.count), std::span(listed.entries).last(2), same_entry));
}

TEST(GeneralLeaves, CodeAnArrivalBesideLongSparseRows) {
  constexpr std::size_t kColumns = 12;
  std::vector<Column> columns(1 + kColumns, kText);
  columns[0] = kNumber;
  const MockSchema schema(columns, 1);
  Listed listed(schema);
  for (std::size_t at = 0; at <= kColumns; ++at) {
    std::vector<Value> row(1 + kColumns, Value::null());
    row[0] = Value::number(at);
    row[1 + at % kColumns] = listed.text(std::string(600, 'a'));
    listed.add(row);
  }
  const General family(schema);
  Page page{};
  const std::span<const Entry> all = listed.entries;
  ASSERT_TRUE(family.pack(page.data(), kKind, everything(), all.first(kColumns)));
  EXPECT_GT(family.prepare(page.data(), all.back()).size, 0U);
}

TEST(GeneralLeaves, SayWhichBytesAnArrivalChanged) {
  for_seeds(20, [](Random& random) {
    RowSource source = RowSource::any(random);
    const General family(source.schema());
    Page page{};
    ASSERT_TRUE(family.pack(page.data(), kKind, everything(), {}));
    Page replica = page;
    for (const Row* row : source.sorted(300)) {
      const Patches patches =
          family.append(page.data(), family.prepare(page.data(), source.entry_of(*row)));
      for (const Patch patch : std::span(patches.runs).first(patches.count)) {
        std::copy_n(&page[patch.offset], patch.length, &replica[patch.offset]);
      }
      ASSERT_TRUE(page == replica);
    }
    EXPECT_GT(family.leaf(page.data()).size(), 0U);
    EXPECT_LE(family.leaf(page.data()).size(), kMaxArrivals);
  });
}

TEST(GeneralLeaves, FindKnownBytesWithoutTheComparator) {
  const MockSchema schema({kWords}, 1);
  Listed listed(schema);
  for (std::size_t at = 0; at < 1000; ++at) listed.add({listed.text(word_of(at * 401))});
  schema.field(0).weights->learn(bytes_of("abcdefghijklmnopqrstuvwxyz"));
  const General family(schema);
  Page page{};
  ASSERT_TRUE(family.pack(page.data(), kKind, everything(), listed.entries));
  Packed packed(schema, page.data());
  for (std::size_t at = 0; at < listed.entries.size(); ++at) {
    const Ranks ranks = listed.entries[at].open([&](const Key& key) { return packed.find(key); });
    ASSERT_TRUE(ranks.first == at && ranks.end == at + 1) << at;
  }
  EXPECT_EQ(schema.comparisons(), 0U);
}

TEST(GeneralLeaves, RefuseARowThatNoWriterMakes) {
  // Each column is sound alone, but the row would overflow a position.
  const MockSchema schema({kText, kText, kText, kText}, 4);
  Listed listed(schema);
  const Value value = listed.text(std::string(900, 'a'));
  for (int rows = 0; rows < 2; ++rows) listed.add({value, value, value, value});
  const General family(schema);
  Page page{};
  ASSERT_TRUE(family.pack(page.data(), kKind, everything(), listed.entries));
  Found found;
  ASSERT_FALSE(family.leaf(page.data()).unpack(found.room()));
  const Request request{everything().low, everything().high, Direction::kForward, 1};
  EXPECT_FALSE(family.leaf(page.data()).collect(request, found.room()).intact);
}

TEST(GeneralLeaves, FindTheOnlyCutThatFits) {
  constexpr std::size_t kEntries = 22;
  for (std::size_t only = 1; only < kEntries; ++only) {
    for (const bool left_fits : {false, true}) {
      CutSearch search(kEntries);
      std::optional<std::size_t> cut = kEntries / 2;
      while (cut && *cut != only) cut = search.next(*cut, left_fits);
      EXPECT_EQ(cut, only);
    }
  }
}

TEST(GeneralSizes, AreNearWhatPackingTakes) {
  for_seeds(60, [](Random& random) {
    RowSource source = RowSource::any(random);
    const General family(source.schema());
    const Entries all = source.entries_of(source.sorted(source.bulk() > Bulk::kRare ? 200 : 1500));
    const Direction from = any_of(random, {Direction::kForward, Direction::kBackward});
    const auto from_end = [&](std::size_t count) {
      return from == Direction::kForward ? std::span(all).first(count) : std::span(all).last(count);
    };
    const std::size_t count = family.longest_fit(kKind, all, 80, from);
    Page page{};
    ASSERT_TRUE(family.pack(page.data(), kKind, everything(), from_end(count)));
    const PageHead& head = view<PageHead>(page.data());
    const auto used = static_cast<double>(kLeafRoom - (head.hole_end - head.hole_start));
    const auto estimate = static_cast<double>(family.summarize(kKind, from_end(count)).bytes);
    EXPECT_NEAR(estimate, used, used / 10 + 64);
    EXPECT_LE(used, 0.9 * kLeafRoom);
    // With bulky rows, more entries may have another layout, which takes less.
    if (count < all.size() && source.bulk() == Bulk::kNone) {
      const std::size_t more = std::min(all.size(), count + count / 4 + 1);
      EXPECT_GT(family.summarize(kKind, from_end(more)).bytes, kLeafRoom * 3 / 4);
    }
  });
}

TEST(GeneralFences, PartNeighboursAndSurviveBeingStored) {
  for_seeds(100, [](Random& random) {
    RowSource source = RowSource::any(random);
    const Entries entries = source.entries_of(source.sorted(60));
    ASSERT_TRUE(ascend(entries));
    for (std::size_t at = 1; at < entries.size(); ++at) {
      const Position made = fence_between(entries[at - 1], entries[at]);
      std::vector<std::byte> bytes(made.fence_bytes());
      ASSERT_EQ(made.store(bytes.data()), bytes.data() + bytes.size());
      std::array<Value, kMaxColumns> values;
      ASSERT_TRUE(load_fence(source.schema(), bytes, values.data()));
      const Position fence = Position::of_fence(source.schema(), bytes);
      ASSERT_TRUE(fence == made && before(fence) < fence && fence < after(fence));
      ASSERT_TRUE(lies_before(entries[at - 1], fence) && !lies_before(entries[at], fence));
      ASSERT_TRUE(lies_before(entries[at], fence_after_key(entries[at])));
    }
  });
}

TEST(GeneralFences, AreAsShortAsTheOrderAllows) {
  const auto fence = [](Column column, const char* lower, const char* upper) {
    const MockSchema schema({column}, 1);
    Listed listed(schema);
    listed.add({listed.text(lower)});
    listed.add({listed.text(upper)});
    return fence_between(listed.entries[0], listed.entries[1]).open([](const Key& key) {
      return std::string(text_of(key.values[0].bytes()));
    });
  };
  EXPECT_EQ(fence(kText, "carpet", "cartwheel"), "cart");
  EXPECT_EQ(fence({true, Order::kPlain, Collation::kBytes, true}, "cartwheel", "carpet"), "cart");
  EXPECT_EQ(fence(kWords, "carpet", "Cartwheel"), "Cart");
  EXPECT_EQ(fence(kWords, "an", "aжжж"), "aж");
  // The weights would propose "1", which lies before both.
  EXPECT_EQ(fence({true, Order::kHinted, Collation::kDeceptive}, "09", "100x"), "10");
  EXPECT_EQ(fence({true, Order::kOpaque, Collation::kDictionary}, "carpet", "cart"), "cart");
}

// The fences between some rows, as children whose blocks count from 1.
struct Children {
  explicit Children(RowSource& source, std::size_t rows) {
    const Entries entries = source.entries_of(source.sorted(rows));
    for (std::size_t at = 0; at < entries.size(); ++at) {
      const Position fence = at > 0 ? fence_between(entries[at - 1], entries[at]) : Position();
      all.push_back(General::make_child(fence, static_cast<BlockNumber>(at + 1), [&](auto bytes) {
        return static_cast<std::byte*>(Memory::allocate(&memory, bytes));
      }));
    }
  }

  Memory memory;
  std::vector<Child> all;
};

// The first child's fence is its parent's business.
bool same_children(std::span<const Child> a, std::span<const Child> b) {
  return std::ranges::equal(a, b, {}, &Child::block, &Child::block) &&
         std::ranges::equal(a.subspan(1), b.subspan(1), [](const Child& x, const Child& y) {
           return std::ranges::equal(x.bytes(), y.bytes());
         });
}

TEST(GeneralNodes, GrowUntilFullAndShrinkAgain) {
  for_seeds(40, [](Random& random) {
    RowSource source = RowSource::any(random);
    const General family(source.schema());
    const Children children(source, source.bulk() == Bulk::kLargest ? 30 : 500);
    std::vector<Child> absent(children.all.begin() + 1, children.all.end());
    std::shuffle(absent.begin(), absent.end(), random);
    std::vector<Child> held{children.all[0]};
    Page page{};
    DirNode& node = DirNode::lay_out(page.data(), 0, held);
    const auto agrees = [&] {
      DirNode::Children room;
      return family.is_sound(node, 1000) && same_children(node.children(room), held) &&
             hole_is_zero(page.data());
    };
    for (; !absent.empty() && !node.is_full(); absent.pop_back()) {
      const Child child = absent.back();
      const auto place = std::ranges::upper_bound(held, child.block, {}, &Child::block);
      node.insert_after(place - held.begin() - 1, family.fence_of(child), child.block);
      held.insert(place, child);
    }
    ASSERT_TRUE(agrees());
    ASSERT_TRUE(absent.empty() || held.size() >= 4);
    EXPECT_FALSE(family.is_sound(node, held.back().block));
    if (held.size() < 4) return;
    node.truncate(held.size() / 2, family.fence_of(held[held.size() / 2]));
    held.resize(held.size() / 2);
    ASSERT_TRUE(agrees());
    const std::size_t erased = 1 + random() % (held.size() - 1);
    node.erase(erased);
    held.erase(held.begin() + static_cast<std::ptrdiff_t>(erased));
    ASSERT_TRUE(agrees());
    node.push_down(7);
    held = {{nullptr, 0, 7}};
    EXPECT_TRUE(agrees() && node.level == 1);
  });
}

TEST(GeneralDirectory, ListsEveryLeafUnderItsFence) {
  for_seeds(30, [](Random& random) {
    constexpr BlockNumber kFirstNode = 10'000;
    RowSource source = RowSource::any(random);
    const General family(source.schema());
    const Children leaves(source, 1 + random() % (source.bulk() > Bulk::kRare ? 100 : 1000));
    std::vector<Child> level = leaves.all;
    std::deque<Page> pages;
    const auto add_page = [&](auto lay_out) {
      lay_out(pages.emplace_back().data());
      return static_cast<BlockNumber>(kFirstNode + pages.size() - 1);
    };
    const Fit fit = fit_model<General>(level, {}, level.size(), {}, 0);
    std::vector<BlockNumber> table(fit.model.count());
    DirectoryWriter writer(family, fit.model, add_page, any_of<std::size_t>(random, {8, 405}));
    level = {{nullptr, 0, writer.write(level, table)[0]}};
    const auto node_at = [&](BlockNumber block) -> const DirNode& {
      return view<DirNode>(pages.at(block - kFirstNode).data());
    };
    for (int height = node_at(level[0].block).level; height >= 0; --height) {
      std::vector<Child> below;
      for (const Child& parent : level) {
        const DirNode& node = node_at(parent.block);
        ASSERT_TRUE(family.is_sound(node, 2 * kFirstNode) && node.level == height);
        DirNode::Children room;
        const std::span<const Child> children = node.children(room);
        below.push_back({parent.low, parent.low_bytes, children[0].block});
        below.insert(below.end(), children.begin() + 1, children.end());
      }
      level = below;
    }
    EXPECT_TRUE(same_children(level, leaves.all));
  });
}

struct Script {
  Encoding encoding;
  std::vector<std::string> characters;
};

std::vector<Script> scripts() {
  Encoding latin{{}, false};
  latin.lengths.fill(1);
  Encoding euc = latin;
  std::fill(euc.lengths.begin() + 0x80, euc.lengths.end(), 2);
  euc.lengths[0x8f] = 3;
  return {{utf8(), {"a", "A", "z", "-", "é", "ж", "я", "語", "𝄞"}},
          {latin, {"a", "A", "z", "-", "\xe9", "\xc4", "\x80", "\xff"}},
          {euc, {"a", "A", "z", "-", "\xa4\xa2", "\xa2\xa4", "\xa4\xa4", "\x8f\xa4\xa2"}}};
}

TEST(GeneralWeights, FindTheStartOfEachCharacter) {
  Random random(1);
  for (const Script& script : scripts()) {
    std::string text;
    std::vector<std::size_t> starts;
    while (text.size() < 500) {
      const std::size_t start = text.size();
      text += script.characters[random() % script.characters.size()];
      starts.resize(text.size(), start);
    }
    starts.push_back(text.size());
    for (std::size_t at = 0; at < starts.size(); ++at) {
      ASSERT_EQ(script.encoding.start_of(bytes_of(text), at), starts[at]);
    }
  }
}

TEST(GeneralWeights, OrderLettersAsTheComparatorDoes) {
  Random random(1);
  for (const Script& script : scripts()) {
    Learner learner(Collation::kDictionary, script.encoding);
    Weights& weights = learner.weights;
    const auto any_text = [&] {
      std::string text;
      for (std::size_t left = random() % 6; left > 0; --left) {
        text += script.characters[random() % script.characters.size()];
      }
      return text;
    };
    // At first it learns as it goes, and may pass; then it must know.
    for (int trial = 0; trial < 4000; ++trial) {
      const std::string start = any_text();
      const std::string a = start + any_text();
      const std::string b = start + any_text();
      const bool is_taught = trial >= 2000;
      if (is_taught) weights.learn(bytes_of(a + b));
      const int expected = collate(Collation::kCaseless, a, b);
      const int guess =
          weights.guess(bytes_of(a), bytes_of(b), common_prefix(bytes_of(a), bytes_of(b)));
      ASSERT_TRUE(guess == expected || (guess == 0 && !is_taught)) << a << " " << b;
      if (!is_taught) continue;
      std::size_t in_a = 0;
      std::size_t in_b = 0;
      const std::uint64_t of_a = weights.digest(bytes_of(a), in_a).value();
      ASSERT_EQ(sign_of(of_a, weights.digest(bytes_of(b), in_b).value()), expected);
      ASSERT_TRUE(weights.ends_text(of_a));
    }
    // "A" shares a letter, and the hyphen has none.
    EXPECT_EQ(weights.letters(), script.characters.size() - 2);
  }
}

TEST(GeneralWeights, PassOnCharactersOnceTheirTableIsFull) {
  Learner learner(Collation::kDictionary, utf8());
  const auto character = [](unsigned number) {
    // In the collation's order, so that each is learned quickly.
    const auto later = [](unsigned bits) { return static_cast<char>((0x80 | bits % 64) ^ 0x15); };
    return std::string{'\xf1', later(number >> 12), later(number >> 6), later(number)};
  };
  for (unsigned number = 0; number < 21'000; ++number) {
    learner.weights.learn(bytes_of(character(number)));
  }
  EXPECT_EQ(learner.weights.letters(), 20'000U);
  EXPECT_EQ(learner.weights.guess(bytes_of(character(5)), bytes_of(character(19'999)), 1), -1);
  EXPECT_EQ(learner.weights.guess(bytes_of(character(5)), bytes_of(character(20'500)), 1), 0);
}

TEST(GeneralSymbols, ComeBackInTheBitsPromised) {
  Random random(1);
  for (std::size_t symbols = 1; symbols <= 256; ++symbols) {
    for (const bool is_skewed : {false, true}) {
      std::vector<std::byte> text(symbols + 1000);
      ByteCounts counts{};
      for (std::size_t at = 0; at < text.size(); ++at) {
        const std::size_t among = is_skewed && random() % 8 != 0 ? symbols / 16 + 1 : symbols;
        text[at] = static_cast<std::byte>(37 * (at < symbols ? at : random() % among));
        ++counts[std::to_integer<std::size_t>(text[at])];
      }
      const SymbolCode code(counts);
      const SymbolWriter writer(code);
      const std::size_t units = writer.units_in(text);
      ASSERT_EQ(units * code.unit_bits(), code.bits());
      ASSERT_LE(code.bits(), text.size() * std::max(1U, bits_for(symbols - 1)));
      if (is_skewed && symbols == 40) {
        EXPECT_LT(code.bits(), text.size() * 5);
      }
      std::vector<std::byte> coded(bytes_for_bits(code.bits()) + kFieldSlack);
      FieldWriter out(coded.data());
      writer.put(text, out);
      ColumnHead head{};
      head.unit_bits = static_cast<std::uint8_t>(code.unit_bits());
      head.symbols = static_cast<std::uint16_t>(symbols);
      head.short_symbols = static_cast<std::uint16_t>(code.short_symbols());
      std::vector<std::byte> read(units);
      const SymbolReader reader(head, code.alphabet().data());
      read.resize(reader.copy(coded.data(), 0, units, read.data()) - read.data());
      ASSERT_TRUE(read == text) << symbols;
    }
  }
}

std::vector<std::byte> records_of(const RowSource& source, std::span<const Row* const> rows) {
  std::vector<std::byte> records;
  for (const Row* row : rows) {
    const Entry entry = source.entry_of(*row);
    const std::size_t start = records.size();
    records.resize(start + Record::bytes_for(entry));
    Record::write(entry, &records[start]);
  }
  return records;
}

TEST(GeneralSort, SortsAndMergesRecords) {
  for_seeds(100, [](Random& random) {
    using Sort = RecordSort<void (*)()>;
    RowSource source = RowSource::any(random);
    const std::size_t most = source.bulk() > Bulk::kRare ? 100 : random() % 8 == 0 ? 5000 : 500;
    std::vector<const Row*> rows = source.sorted(random() % most);
    for (const Row* row : rows) row->dead = random() % 8 == 0;
    const std::vector<std::byte> expected = records_of(source, rows);
    std::vector<std::vector<const Row*>> parts(1 + random() % 9);
    for (const Row* row : rows) parts[random() % parts.size()].push_back(row);
    std::vector<std::byte> scratch(rows.size() * Sort::kScratchForEach);
    std::vector<std::byte> out(expected.size());

    if (random() % 8 != 0) std::shuffle(rows.begin(), rows.end(), random);
    std::vector<std::byte> records = records_of(source, rows);
    Sort sort(source.schema(), records.data(), rows.size(), scratch.data(), [] {});
    sort.sort();
    ASSERT_EQ(sort.write(out.data()), out.data() + out.size());
    ASSERT_TRUE(out == expected);

    Sort merge(source.schema(), records.data(), rows.size(), scratch.data(), [] {});
    std::byte* next = records.data();
    for (const auto& part : parts) {
      const std::vector<std::byte> own = records_of(source, part);
      std::byte* const first = std::exchange(next, std::copy(own.begin(), own.end(), next));
      merge.add_part(first, part.size());
    }
    merge.merge();
    out.assign(out.size(), {});
    merge.write(out.data());
    ASSERT_TRUE(out == expected);
  });
}

// Returns how many comparisons that took.
std::size_t mend(std::vector<int>& items, const std::function<bool(int, int)>& less) {
  std::vector<int> spare(items.size());
  std::size_t comparisons = 0;
  Mender(spare.data(), [&](int a, int b) { return ++comparisons, less(a, b); }).sort(items);
  return comparisons;
}

TEST(GeneralMender, PaysLittleForWhatIsNearlyInOrder) {
  std::vector<int> sorted(10'000);
  std::iota(sorted.begin(), sorted.end(), 0);
  std::vector<int> items = sorted;
  EXPECT_EQ(mend(items, std::less<>()), items.size() - 1);
  std::rotate(&items[1000], &items[1500], &items[7000]);
  std::swap(items[20], items[9000]);
  EXPECT_LT(mend(items, std::less<>()), items.size() * 11 / 10);
  EXPECT_EQ(items, sorted);
  std::shuffle(items.begin(), items.end(), Random(1));
  mend(items, std::less<>());
  EXPECT_EQ(items, sorted);
}

TEST(GeneralMender, LosesNothingToAComparatorThatContradictsItself) {
  for_seeds(100, [](Random& random) {
    std::vector<int> sorted(random() % 500);
    std::iota(sorted.begin(), sorted.end(), 0);
    std::vector<int> items = sorted;
    const std::size_t yes_in_16 = random() % 17;
    EXPECT_LE(mend(items, [&](int, int) { return random() % 16 < yes_in_16; }), 20 * items.size());
    std::sort(items.begin(), items.end());
    EXPECT_EQ(items, sorted);
  });
}

}  // namespace
}  // namespace learned_dict::page::general::test
