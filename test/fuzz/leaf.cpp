// The readers take any bytes, and the writers any leaf that the readers accept.
#include "damage.hpp"

namespace learned_dict::page::test {
namespace {

// Most are small, which is quick; some are full, where a wider packing would overflow.
std::vector<Page> sample_leaves() {
  std::vector<Page> samples;
  for (std::uint64_t seed = 0; seed < 128; ++seed) {
    Random random(seed);
    EntrySource source(random);
    const Kind kind = seed % 2 == 0 ? Kind::kBfeLeaf : Kind::kSplayLeaf;
    Entries entries = source.sorted(seed % 16 < 2 ? kMaxPacked : random() % 60);
    entries.resize(longest_fit(kind, entries, seed % 32 < 2 ? 60 : 100));
    Entries first;
    Entries later;
    for (const Entry& entry : entries) (random() % 16 == 0 ? later : first).push_back(entry);
    Page& page = samples.emplace_back(packed(kind, first));
    for (const Entry& entry : later) add(page, entry);
    if (seed % 3 == 0) {
      remove_if(page, unpacked(page).value_or(Entries{}),
                [&](const Entry&) { return random() % 16 == 0; });
    }
    for (const Entry& entry : unpacked(page).value_or(Entries{})) {
      if (random() % 16 == 0) mark_dead(page, entry);
    }
  }
  return samples;
}

// Makes the hole agree with the damaged counts and widths, which would otherwise be refused at
// once.
void mend_hole(Page& page) {
  auto& head = view<PageHead>(page.data());
  if (head.kind == Kind::kSplayLeaf) {
    const SplayLeaf leaf(page.data());
    head.hole_start =
        static_cast<std::uint16_t>(leaf.offset(static_cast<splay::Node>(leaf.size() + 1)));
    if (view<SplayHead>(page.data()).format.plausible()) {
      head.hole_end = static_cast<std::uint16_t>(leaf.nodes_end());
    }
  } else {
    const auto& bfe = view<BfeHead>(page.data());
    head.hole_start = static_cast<std::uint16_t>(bfe.tags_end());
    head.hole_end = static_cast<std::uint16_t>(bfe.tail_start(bfe.tail_slots));
  }
}

// A scan, and what it may then do to the leaf without having read the rest.
void scan(Page page, Position near, FuzzedDataProvider& input) {
  Request request{input.PickValueInArray({Position{0}, near, any_position(input)}),
                  input.PickValueInArray({kNullRegion - 1, near | kMaxTid, any_position(input)}),
                  input.ConsumeBool() ? Direction::kForward : Direction::kBackward,
                  input.ConsumeIntegralInRange<std::size_t>(1, 200)};
  if (request.first > request.last) std::swap(request.first, request.last);
  Entries found(request.limit + kMaxTail);
  const Answer answer = page.leaf().collect(request, found.data());
  if (!answer.intact) return;
  require(
      request.first <= answer.first && answer.first <= answer.last && answer.last <= request.last,
      "a scan moves on, within its request");
  found.resize(answer.count);
  require(std::is_sorted(found.begin(), found.end()), "an answer ascends");
  for (const Entry& entry : found) mark_dead(page, entry);
  if (page.leaf().kind() == Kind::kSplayLeaf && !found.empty()) {
    (void)SplayWriter(page.data()).promote(found.back());
  }
}

void require_holds(const Page& page, std::span<const Entry> expected) {
  const std::optional<Entries> entries = unpacked(page);
  require(entries && same_entries(*entries, expected), "a rewritten leaf holds what it was given");
  require(hole_is_zero(page.data()), "a rewritten leaf has a blank hole");
}

void remove_some(const Page& source, Entries entries, FuzzedDataProvider& input) {
  const std::size_t stride = input.ConsumeIntegralInRange<std::size_t>(1, 255);
  const auto doomed = [&](const Entry& entry) { return entry.slot % stride == 0; };
  Page page = source;
  if (!remove_if(page, entries, doomed)) return;
  std::erase_if(entries, doomed);
  require_holds(page, entries);
}

void split_for(const Page& page, const Entries& entries, const Entry& entry) {
  const std::vector<Page> halves = split(page, entries, entry, 90);
  if (halves.empty()) return;
  const std::size_t left_count = std::min(halves[0].leaf().size(), entries.size());
  require_holds(halves[0], std::span(entries).first(left_count));
  require_holds(halves[1], std::span(entries).subspan(left_count));
}

void try_leaf(FuzzedDataProvider& input) {
  static const std::vector<Page> samples = sample_leaves();
  Page page = samples[input.ConsumeIntegral<std::uint8_t>() % samples.size()];
  std::array<Entry, 1 + kMaxTail> front{};
  std::array<Entry, 1 + kMaxTail> back{};
  page.leaf().collect({.limit = 1}, front.data());
  page.leaf().collect({.direction = Direction::kBackward, .limit = 1}, back.data());
  damage(page, page.leaf().kind() == Kind::kSplayLeaf ? sizeof(SplayHead) : offsetof(BfeHead, ends),
         input);
  if (input.ConsumeBool()) mend_hole(page);
  if (!page.leaf().plausible()) return;
  scan(page, front[0].position(), input);
  LeafSketch sketch{};
  sketch.update(page.data());
  const LeafSketch::Bytes area = sketch.search_area(front[0].key);
  require(area.offset + area.length <= kPageBytes, "a sketch points into its page");

  const Position far = any_position(input) | 1;
  const Position position = input.PickValueInArray({far, (front[0].position() + 2) | 1});
  const Entry entry = Entry::make(key_of(position), tid_of(position));
  const auto growth = static_cast<Growth>(input.ConsumeIntegralInRange(0, 2));
  Page added = page;
  if (add(added, entry, growth) == Outcome::kAdded) {
    require(added.leaf().plausible(), "an insert keeps the header plausible");
  }
  static LeafEntries room;
  Page folded = page;
  const Entry late =
      Entry::make(back[0].key + input.ConsumeIntegral<std::uint8_t>(), back[0].tid + 1);
  if (fold_at_end(folded.data(), late, room)) {
    require(folded.leaf().plausible(), "a fold at the end keeps the header plausible");
  }

  std::optional<Entries> entries = unpacked(page);
  if (!entries) return;
  if (entries->size() < 100) (void)page.leaf().find_fault(*entries);
  const int rewrite = input.ConsumeIntegralInRange(0, 2);
  if (rewrite == 0) remove_some(page, *entries, input);
  if (page.leaf().fences().low >= kNullRegion || !page.leaf().covers(entry.position()) ||
      std::binary_search(entries->begin(), entries->end(), entry)) {
    return;
  }
  if (rewrite == 1 && !entries->empty()) split_for(page, *entries, entry);
  if (rewrite == 2) {
    insert_in_order(*entries, entry);
    if (fold(page, *entries, growth)) require_holds(page, *entries);
  }
}

}  // namespace
}  // namespace learned_dict::page::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::uint8_t> bytes = learned_dict::page::test::lengthened(data, size);
  FuzzedDataProvider input(bytes.data(), bytes.size());
  learned_dict::page::test::try_leaf(input);
  return 0;
}
