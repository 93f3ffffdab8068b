// A node or a metapage that passes its check is safe to route by and to change.
#include "damage.hpp"
#include "learned_dict/page/common/fit.hpp"
#include "learned_dict/page/wide/node.hpp"

namespace learned_dict::page::test {
namespace {

constexpr BlockNumber kBlocks = 1000;

std::vector<Child> sample_children(std::size_t count) {
  std::vector<Child> children;
  for (BlockNumber n = 0; n < count; ++n) {
    children.push_back(Child::make(make_position(std::uint64_t{n} * n * n << 30, 0), n + 1));
  }
  return children;
}

void try_node(FuzzedDataProvider& input) {
  Page page{};
  const std::size_t count =
      input.PickValueInArray<std::size_t>({1, 2, 3, 4, 5, 6, 20, kMaxChildren});
  DirNode& node = DirNode::lay_out(page.data(), kEndPosition, 0, sample_children(count));
  damage(page, offsetof(DirNode, all_children), input);
  if (!node.sound(kBlocks)) return;

  const Position position = any_position(input) >> input.ConsumeIntegralInRange(0, 40);
  if (!node.fences.get().cover(position)) return;
  const std::size_t child = node.find(position);
  require(child < node.count && node.child_fences(child).cover(position), "a child covers it");
  if (node.count < kMaxChildren && position > node.child_fences(child).low) {
    node.insert_after(child, position, 1);
    require(node.sound(kBlocks) && node.find(position) == child + 1, "a new child is found");
  }
  if (child > 0) {
    node.erase(child);
    require(node.sound(kBlocks), "a node stays sound when it loses a child");
  }
}

// Its fences have `fence_bytes` or a few less, and it has `count` or as many as fit.
Page sample_wide_node(std::size_t count, std::size_t fence_bytes) {
  std::vector<std::byte> fences(count * fence_bytes, wide::kValue);
  std::vector<wide::Child> children;
  for (BlockNumber n = 0; n < count; ++n) {
    store_big(&fences[n * fence_bytes + 1], 2, 2 * n + 1);
    children.push_back(
        {&fences[n * fence_bytes], static_cast<std::uint32_t>(fence_bytes - n % 3), n + 1});
  }
  children.resize(std::min(count, wide::DirNode::capacity_for(children)));
  Page page{};
  wide::DirNode::lay_out(page.data(), wide::kEndPosition, 0, children);
  return page;
}

void try_wide_node(FuzzedDataProvider& input) {
  const std::size_t count =
      input.PickValueInArray<std::size_t>({1, 2, 3, 4, 5, 6, 20, kMaxChildren});
  Page page = sample_wide_node(
      count, input.PickValueInArray<std::size_t>({5, 15, wide::kMaxPositionBytes}));
  auto& node = view<wide::DirNode>(page.data());
  require(node.sound(kBlocks), "the sample is sound");
  damage(page, input.PickValueInArray({offsetof(wide::DirNode, high), sizeof node}), input);
  if (!node.sound(kBlocks)) return;

  wide::DirNode::Children room;
  const auto children = node.children(room);
  for (std::size_t at = 1; at < children.size(); ++at) {
    require(children[at - 1].fence() < children[at].fence(), "fences ascend");
  }
  require(children.back().fence() < node.high, "the last child covers something");
  const std::size_t child = input.ConsumeIntegralInRange<std::size_t>(0, children.size() - 1);
  const wide::Position low = children[child].fence();
  const wide::Position high = child + 1 < children.size() ? children[child + 1].fence() : node.high;

  Page half = page;
  if (child > 0) {
    Page sibling{};
    const auto& upper =
        wide::DirNode::lay_out(sibling.data(), node.high, node.level, children.subspan(child));
    view<wide::DirNode>(half.data()).truncate(child, low);
    require(upper.sound(kBlocks), "the upper half of a split is sound");
  } else if (node.level + 1U < kMaxDepth) {
    view<wide::DirNode>(half.data()).push_down(1);
  }
  require(view<wide::DirNode>(half.data()).sound(kBlocks), "a node stays sound when it is cut");

  wide::Position position = low;
  position.bytes[input.ConsumeIntegralInRange<std::size_t>(0, wide::kMaxPositionBytes - 1)] |=
      std::byte{0x80};
  if (!node.is_full() && low < position && position < high) {
    node.insert_after(child, position, 1);
    require(node.sound(kBlocks) && node.children(room)[child + 1].fence() == position,
            "a new child is in its place");
  }
  if (child > 0) {
    node.erase(child);
    require(node.sound(kBlocks), "a node stays sound when it loses a child");
  }
}

void try_meta(FuzzedDataProvider& input) {
  const std::vector<Child> leaves = sample_children(8);
  const auto bins =
      input.PickValueInArray<std::uint64_t>({1, 2, Meta::kSlots, Meta::kSlots + 1, Meta::kMaxBins});
  const Fit fit = fit_model<Narrow>(leaves, {5, 500}, 1000, {}, bins);
  Page page{};
  Meta& meta = reset<Meta>(page.data(), Kind::kMeta);
  meta.leaf_kind = Kind::kBfeLeaf;
  meta.key_bytes = sizeof(Entry::key);
  meta.generation = meta.last_generation = meta.directory.count = 1;
  meta.leaves = 8;
  meta.blocks = 10;
  meta.last_reason = RebuildReason::kBuild;
  meta.policy = fit.policy;
  meta.set_model(fit.model, {});
  require(meta.plausible(), "the sample is plausible");
  damage(page, offsetof(Meta, reserved), input);
  if (!meta.plausible()) return;

  const Binning model = meta.model();
  const std::uint64_t key = key_of(any_position(input)) >> input.ConsumeIntegralInRange(0, 63);
  const std::uint64_t bin = model.bin(key);
  require(model.count() == meta.bins, "the model has the stored number of bins");
  require((meta.has_table_pages() ? bin / BinTable::kBins : bin) < meta.slots().size() &&
              meta.slots().size() <= Meta::kSlots,
          "every bin has a slot");
  require(model.bin(model.first_key(bin)) == bin, "a bin holds its first key");

  // Whatever state the policy was in, one rebuild satisfies it.
  const Fit refit = fit_model<Narrow>(leaves, {key, key}, meta.entries, meta.policy, 0);
  require(refit.policy.due(kCappedPolicy, {key, key}) == RebuildReason::kNone,
          "a rebuild leaves none due");
}

}  // namespace
}  // namespace learned_dict::page::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::uint8_t> bytes = learned_dict::page::test::lengthened(data, size);
  FuzzedDataProvider input(bytes.data(), bytes.size());
  namespace test = learned_dict::page::test;
  input.PickValueInArray({test::try_node, test::try_wide_node, test::try_meta})(input);
  return 0;
}
