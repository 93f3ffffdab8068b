// Wide leaves: the readers take any bytes, and the writers any leaf that the readers accept.
#include <deque>

#include "../unit/page_wide_samples.hpp"
#include "leaf_trials.hpp"

namespace learned_dict::page::test {
namespace {

// A leaf, and rows and bounds in its layout.
struct Sample {
  explicit Sample(std::uint64_t seed)
      : random(seed),
        source(random),
        page(sample_leaf(seed % 2 == 0 ? Kind::kBfeLeaf : Kind::kSplayLeaf, source, seed, random)) {
    const std::optional<Batch<Wide>> held = unpacked(source.family(), page);
    size = source.family().leaf(page.data()).size();
    for (wide::Entry& row : rows) row = source.next();
    for (wide::Position& bound : bounds) {
      bound =
          source.bound_near(held && !held->empty() ? (*held)[random() % held->size()] : rows[0]);
    }
    bounds[0] = {};
    bounds[1] = wide::Position::last_of({});
  }

  Random random;
  RowSource source;
  Page page;
  std::size_t size = 0;
  std::array<wide::Entry, 16> rows{};
  std::array<wide::Position, 16> bounds{};
};

std::deque<Sample> all_samples() {
  std::deque<Sample> samples;
  for (std::uint64_t seed = 0; seed < 128; ++seed) samples.emplace_back(seed);
  return samples;
}

// These two make the header agree with the damaged counts and widths, which would otherwise be
// refused at once.
void mend_splay_head(const Wide& family, Page& page) {
  auto& head = view<wide::SplayHead>(page.data());
  const wide::SplayLeaf leaf = family.splay_leaf(page.data());
  head.slot_bytes = static_cast<std::uint16_t>(leaf.mask().slot_bytes());
  head.page.hole_start = static_cast<std::uint16_t>(leaf.offset(head.nodes + 1U));
}

void mend_bfe_head(const wide::Layout& layout, Page& page, std::size_t tail) {
  auto& head = view<wide::BfeHead>(page.data());
  if (head.bin_bits > wide::BfeHead::kMaxBinBits) return;
  std::size_t bits = head.tid.bits + 1U - head.bin_bits;
  std::size_t start = wide::BfeHead::dictionaries_start(layout) + 2 * head.bins();
  const auto* code = &view<FieldCode>(page.data() + wide::BfeHead::codes_start(layout));
  for (const wide::Field field : layout.fields()) {
    bits += code->bits;
    start += code++->values * field.width;
  }
  if (start > kLeafEnd) return;
  std::memcpy(page.data() + start - sizeof head.packed, &head.packed, sizeof head.packed);
  head.packed_start = static_cast<std::uint16_t>(start);
  head.packed_end = static_cast<std::uint16_t>(start + bytes_for_bits(head.packed * bits));
  head.page.hole_start = static_cast<std::uint16_t>(head.tags_start() + tail);
  if (tail == 0) return;
  const wide::BfeLeaf leaf(layout, page.data());
  head.slot_bytes = static_cast<std::uint16_t>(
      wide::SlotMask::load(layout, page.data() + leaf.mask_start()).slot_bytes());
  head.page.hole_end = static_cast<std::uint16_t>(leaf.slot_start(tail - 1));
}

void try_leaf(FuzzedDataProvider& input) {
  static const std::deque<Sample> samples = all_samples();
  const auto any_of = [&](const auto& all) -> const auto& {
    return all[input.ConsumeIntegral<std::uint8_t>() % all.size()];
  };
  const Sample& sample = any_of(samples);
  // A full leaf takes as long as dozens of the others.
  if (sample.size > 100 && input.ConsumeIntegralInRange(0, 7) > 0) return;
  const Wide& family = sample.source.family();
  Page page = sample.page;
  const bool bfe = kind_of(page.data()) == Kind::kBfeLeaf;
  const std::size_t tail = bfe ? view<wide::BfeHead>(page.data()).tail_size() : 0;
  const std::size_t entries_start = bfe ? view<wide::BfeHead>(page.data()).packed_start
                                        : family.splay_leaf(page.data()).offset(1);
  damage(page,
         input.PickValueInArray({wide::kFencesStart, std::min(entries_start, kPageBytes / 2)}),
         input);
  if (input.ConsumeBool()) {
    bfe ? mend_bfe_head(family.layout, page, tail) : mend_splay_head(family, page);
  }
  if (!family.leaf(page.data()).plausible()) return;

  wide::Position bound = any_of(sample.bounds);
  const std::size_t place = input.ConsumeIntegral<std::uint8_t>() % bound.bytes.size();
  bound.bytes[place] ^= std::byte{input.ConsumeIntegral<std::uint8_t>()};
  scan(family, page, bound, any_of(sample.bounds), input);
  const wide::Entry& entry = any_of(sample.rows);
  change(family, page, entry, any_of(sample.rows), input);
}

}  // namespace
}  // namespace learned_dict::page::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::uint8_t> bytes = learned_dict::page::test::lengthened(data, size);
  FuzzedDataProvider input(bytes.data(), bytes.size());
  learned_dict::page::test::try_leaf(input);
  return 0;
}
