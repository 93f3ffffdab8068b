// Narrow leaves: the readers take any bytes, and the writers any leaf that the readers accept.
#include "leaf_trials.hpp"

namespace learned_dict::page::test {
namespace {

std::vector<Page> sample_leaves() {
  std::vector<Page> samples;
  for (std::uint64_t seed = 0; seed < 128; ++seed) {
    Random random(seed);
    EntrySource source(random);
    const Kind kind = seed % 2 == 0 ? Kind::kBfeLeaf : Kind::kSplayLeaf;
    samples.push_back(sample_leaf(kind, source, seed, random));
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

void try_leaf(FuzzedDataProvider& input) {
  static const std::vector<Page> samples = sample_leaves();
  Page page = samples[input.ConsumeIntegral<std::uint8_t>() % samples.size()];
  std::array<Entry, 1 + kMaxTail> front{};
  std::array<Entry, 1 + kMaxTail> back{};
  Leaf(page.data()).collect({0, kNullRegion - 1, Direction::kForward, 1}, front.data());
  Leaf(page.data()).collect({0, kNullRegion - 1, Direction::kBackward, 1}, back.data());
  damage(page,
         Leaf(page.data()).kind() == Kind::kSplayLeaf ? sizeof(SplayHead) : offsetof(BfeHead, ends),
         input);
  if (input.ConsumeBool()) mend_hole(page);
  if (!Leaf(page.data()).plausible()) return;
  const Position near = front[0].position();
  scan(kNarrow, page, input.PickValueInArray({Position{0}, near, any_position(input)}),
       input.PickValueInArray({kNullRegion - 1, near | kMaxTid, any_position(input)}), input);
  LeafSketch sketch{};
  sketch.update(page.data());
  const LeafSketch::Bytes area = sketch.search_area(front[0].key);
  require(area.offset + area.length <= kPageBytes, "a sketch points into its page");

  const Position far = any_position(input) | 1;
  const Position position = input.PickValueInArray({far, (front[0].position() + 2) | 1});
  const Entry entry = Entry::make(key_of(position), tid_of(position));
  const Entry late =
      Entry::make(back[0].key + input.ConsumeIntegral<std::uint8_t>(), back[0].tid + 1);
  change(kNarrow, page, entry, late, input);
}

}  // namespace
}  // namespace learned_dict::page::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::uint8_t> bytes = learned_dict::page::test::lengthened(data, size);
  FuzzedDataProvider input(bytes.data(), bytes.size());
  learned_dict::page::test::try_leaf(input);
  return 0;
}
