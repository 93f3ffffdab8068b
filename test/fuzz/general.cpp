// General leaves and nodes: the readers take any bytes, the writers any page that the readers
// accept, and sound leaves agree with a set of their rows.
#include <sanitizer/asan_interface.h>

#include "../unit/page_general_chain.hpp"
#include "damage.hpp"

namespace learned_dict::page::general::test {
namespace {

using page::test::require;

// A leaf and a node, and rows and bounds of their schema.
struct Sample {
  explicit Sample(std::uint64_t seed) : random(seed), source(RowSource::any(random)) {
    // Most are small, which is quick; some are full.
    const std::size_t count = source.bulk() > Bulk::kRare ? 30 : seed % 16 == 0 ? 1500 : 60;
    const std::vector<const Row*> loaded = source.sorted(1 + random() % count);
    Chain chain(source, random);
    chain.load(loaded, 90);
    for (std::size_t more = random() % 12; more > 0; --more) chain.insert(source.next());
    if (seed % 3 == 0) chain.remove_some();
    chain.mark_some();
    leaf = *chain.pages()[chain.pages().size() / 2];
    for (const Row*& row : rows) row = &source.next();
    for (Bound& bound : bounds) bound = source.bound_near(*loaded[random() % loaded.size()]);

    auto& directory = DirNode::lay_out(node.data(), 0, std::array{Child{nullptr, 0, 1}});
    for (std::size_t at = 1; at < loaded.size() && !directory.is_full(); ++at) {
      const Entry lower = source.entry_of(*loaded[at - 1]);
      directory.insert_after(at - 1, fence_between(lower, source.entry_of(*loaded[at])), 2);
    }
  }

  Random random;
  RowSource source;
  Page leaf{};
  Page node{};
  std::array<const Row*, 8> rows{};
  std::array<Bound, 16> bounds{};
};

const Sample& any_sample(FuzzedDataProvider& input) {
  static std::array<std::unique_ptr<Sample>, 192> samples;
  const std::size_t seed = input.ConsumeIntegral<std::uint8_t>() % samples.size();
  if (!samples[seed]) samples[seed] = std::make_unique<Sample>(seed);
  return *samples[seed];
}

template <class All>
const auto& any_in(const All& all, FuzzedDataProvider& input) {
  return all[input.ConsumeIntegral<std::uint8_t>() % all.size()];
}

// A stored offset reaches far past a sanitizer's usual margin, so this copy has a wider one.
Page& guarded(const Page& page) {
  constexpr std::size_t kMargin = 32;
  static Page* const middle = [] {
    static std::array<Page, 2 * kMargin + 1> pages;
    ASAN_POISON_MEMORY_REGION(pages.data(), sizeof pages);
    ASAN_UNPOISON_MEMORY_REGION(&pages[kMargin], sizeof(Page));
    return &pages[kMargin];
  }();
  return *middle = page;
}

// The parts that steer a reader lie all over the page.
void damage_parts(Page& page, std::size_t columns, FuzzedDataProvider& input) {
  const LeafHead head = view<LeafHead>(page.data());
  const std::size_t at = input.ConsumeIntegralInRange<std::size_t>(0, columns - 1);
  const auto column = view<ColumnHead>(page.data() + sizeof(LeafHead) + at * sizeof(ColumnHead));
  for (int edits = input.ConsumeIntegralInRange(0, 3); edits > 0; --edits) {
    const std::size_t part = input.PickValueInArray<std::size_t>(
        {column.start, std::size_t{column.start} + column.symbols, column.end - 24U,
         head.tids_start, head.slots_start, head.page.hole_end, head.low_start, head.high_start});
    page[(part + input.ConsumeIntegralInRange(0, 23)) % kPageBytes] ^=
        std::byte{input.ConsumeIntegral<std::uint8_t>()};
  }
}

void scan(const Sample& sample, Page& page, FuzzedDataProvider& input) {
  const General family(sample.source.schema());
  const Leaf leaf = family.leaf(page.data());
  const Position one = sample.source.position_of(any_in(sample.bounds, input));
  const Position other = sample.source.position_of(any_in(sample.bounds, input));
  const Request request{std::min(one, other), std::max(one, other),
                        input.ConsumeBool() ? Direction::kForward : Direction::kBackward,
                        input.ConsumeIntegralInRange<std::size_t>(1, 80)};
  const bool is_right = leaf.is_right_for(request.first);
  require(!is_right || leaf.plausible(), "only a plausible leaf is right");
  if (!leaf.plausible()) return;
  (void)leaf.blocks();
  Found found(request.limit);
  const bool needs_rows = input.ConsumeBool();
  const Answer answer = leaf.collect(request, found.room(needs_rows));
  if (!answer.intact) return;
  require(answer.count <= request.limit && answer.first <= answer.last, "a scan moves on");
  for (const Entry& entry : found.first(answer.count)) {
    if (needs_rows) require(entry.position().fence_bytes() <= kMaxFenceBytes, "a row is short");
    LeafWriter(sample.source.schema(), page.data()).mark_dead(entry);
  }
}

// A leaf whose order is damaged need not unpack again.
void require_holds(const General& family, const Page& page, std::span<const Entry> expected) {
  const Leaf leaf = family.leaf(page.data());
  require(leaf.plausible() && leaf.size() == expected.size(), "a rewritten leaf is plausible");
  Found found(leaf.size() + leaf.gone());
  const auto entries = leaf.unpack(found.room());
  require(!entries || std::ranges::equal(*entries, expected, same_entry),
          "a rewritten leaf holds what it was given");
}

void change(const Sample& sample, Page& page, FuzzedDataProvider& input) {
  const General family(sample.source.schema());
  const Leaf leaf = family.leaf(page.data());
  if (!leaf.plausible()) return;
  if (input.ConsumeBool()) {
    family.add(page.data(), sample.source.entry_of(*any_in(sample.rows, input)));
    require(leaf.plausible(), "an insert keeps the header plausible");
  }
  Found found(leaf.size() + leaf.gone());
  const auto entries = leaf.unpack(found.room());
  if (!entries) return;
  if (entries->size() < 100 && leaf.is_in_order(*entries)) (void)leaf.find_fault(*entries);
  const std::size_t stride = input.ConsumeIntegralInRange<std::size_t>(1, 40);
  Entries kept;
  Entries removed;
  for (const Entry& entry : *entries) (entry.slot % stride == 0 ? removed : kept).push_back(entry);
  const ByteSummary summary = family.summarize(leaf.kind(), kept);
  const int rewrite = input.ConsumeIntegralInRange(0, 2);
  if (rewrite == 0) {
    if (remove_in_place(family, page.data(), removed, summary)) (void)leaf.unpack(found.room());
  } else if (rewrite == 1 ? family.pack_subset(page.data(), leaf.fences(), kept, page.data())
                          : family.fold(page.data(), kept, summary, Growth::kAnywhere)) {
    require_holds(family, page, kept);
  }
  if (entries->size() > 1) {
    const std::size_t at = 1 + stride % (entries->size() - 1);
    require(fence_between((*entries)[at - 1], (*entries)[at]).fence_bytes() <= kMaxFenceBytes,
            "a fence is short");
  }
}

void try_leaf(FuzzedDataProvider& input) {
  const Sample& sample = any_sample(input);
  const auto& head = view<LeafHead>(sample.leaf.data());
  const std::size_t columns = head.whole_rows != 0 ? 1 : sample.source.schema().fields().size();
  // A large leaf takes as long as dozens of the others.
  if (head.packed * columns > 400 && input.ConsumeIntegralInRange(0, 7) > 0) return;
  Page& page = guarded(sample.leaf);
  const bool in_parts = input.ConsumeBool();
  if (in_parts) damage_parts(page, columns, input);
  if (!in_parts || input.ConsumeIntegralInRange(0, 3) == 0) {
    page::test::damage(page, sizeof(LeafHead) + columns * sizeof(ColumnHead), input);
  }
  input.ConsumeBool() ? scan(sample, page, input) : change(sample, page, input);
}

void try_node(FuzzedDataProvider& input) {
  constexpr BlockNumber kBlocks = 1000;
  const Sample& sample = any_sample(input);
  const General family(sample.source.schema());
  Page& page = guarded(sample.node);
  auto& node = view<DirNode>(page.data());
  page::test::damage(page, sizeof(DirNode), input);
  if (!family.is_sound(node, kBlocks)) return;
  DirNode::Children room;
  const std::span<const Child> children = node.children(room);
  const std::size_t child = input.ConsumeIntegralInRange<std::size_t>(0, children.size() - 1);
  const Position fence = sample.source.entry_of(*any_in(sample.rows, input)).position();
  if (child > 0) {
    require(family.fence_of(children[child]).fence_bytes() <= kMaxFenceBytes, "a fence is short");
    Page sibling{};
    require(family.is_sound(DirNode::lay_out(sibling.data(), 0, children.subspan(child)), kBlocks),
            "the upper half of a split is sound");
  }
  if (!node.is_full()) {
    node.insert_after(child, fence, 3);
    require(
        family.is_sound(node, kBlocks) && family.fence_of(node.children(room)[child + 1]) == fence,
        "a new child is in its place");
  }
  if (child > 0) input.ConsumeBool() ? node.erase(child) : node.truncate(child, fence);
  require(family.is_sound(node, kBlocks), "a node stays sound when it loses children");
}

void try_steps(std::uint64_t seed) {
  Random random(seed);
  RowSource source = RowSource::any(random);
  Chain chain(source, random);
  chain.load(source.sorted(random() % (source.bulk() > Bulk::kRare ? 20 : 150)), 100);
  for (int step = 0; step < 60; ++step) chain.take_any_step();
  chain.verify();
}

}  // namespace
}  // namespace learned_dict::page::general::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace test = learned_dict::page::general::test;
  const std::vector<std::uint8_t> bytes = learned_dict::page::test::lengthened(data, size);
  FuzzedDataProvider input(bytes.data(), bytes.size());
  // Steps are dear and reach much code, so a hash picks them, which mutation cannot favour.
  const std::size_t hash = std::hash<std::string_view>()(test::text_of(as_bytes(std::span(bytes))));
  if (hash % 512 == 0) {
    test::try_steps(hash);
  } else {
    input.ConsumeIntegralInRange(0, 7) == 0 ? test::try_node(input) : test::try_leaf(input);
  }
  return 0;
}
