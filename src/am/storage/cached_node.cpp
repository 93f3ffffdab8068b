#include "am/storage/cached_node.hpp"

namespace learned_bin {

CachedNode<NarrowIndex>::CachedNode(BlockNumber block, std::uint64_t changes,
                                    const NodeSource<NarrowIndex>& source)
    : NarrowNodeFences{source.node.fences}, NodeCopy(block, changes, source.node) {
  const page::DirNode& node = source.node;
  KeyRange keys;
  for (std::size_t at = 0; at < node.count; ++at) {
    const page::Child& child = node.all_children[at];
    children_[at] = {child.low, Link::to(child.block), {}};
    if (at > 0 && is_key_fence(child.fence())) keys.include(binned_key(child.fence()));
  }
  children_[node.count] = {node.fences.high, {}, {}};
  make_bins(keys, [&](std::size_t child) { return binned_key(fence(child)); });
}

std::size_t CachedNode<WideIndex>::bytes_for(const NodeSource<WideIndex>& source) {
  const wide::DirNode& node = source.node;
  // The page's own bytes for the children more than cover their fences.
  return sizeof(CachedNode) - (page::kMaxChildren - node.count) * sizeof(Child) +
         (node.listed.page.hole_start - sizeof node) + node.high.trimmed().size() +
         wide::kMaxPositionBytes;
}

CachedNode<WideIndex>::CachedNode(BlockNumber block, std::uint64_t changes,
                                  const NodeSource<WideIndex>& source)
    : NodeCopy(block, changes, source.node) {
  const wide::DirNode& node = source.node;
  wide::DirNode::Children room;
  const std::span<const wide::Child> children = node.children(room);
  auto* next = reinterpret_cast<std::byte*>(children_.data() + children.size() + 1);
  const auto keep = [&](wide::Bytes bytes) {
    const Fence kept{static_cast<std::uint16_t>(next - memory()),
                     static_cast<std::uint8_t>(bytes.size())};
    next = std::copy(bytes.begin(), bytes.end(), next);
    return kept;
  };

  // Each fence in turn, with as many of its zeros as any fence is long.
  std::size_t longest = 0;
  for (const wide::Child& child : children) longest = std::max(longest, child.bytes().size());
  std::array<std::byte, wide::Position::kBytes + kFieldSlack> padded{};
  const auto pad = [&](const wide::Child& child) {
    std::memset(padded.data(), 0, longest);
    std::memcpy(padded.data(), child.low, child.low_bytes);
    return padded.data();
  };

  // The first fence is never compared, and may be far from the others.
  const wide::Position sample = children.back().fence();
  wide::Differences<wide::Position::kBytes> differences(std::span(sample.bytes).first(longest));
  for (const wide::Child& child : children.subspan(1)) differences.include(pad(child));
  digest_ = wide::Digest::over(differences.bytes());
  ends_ = {keep(children[0].bytes()), keep(node.high.trimmed())};
  sample_ = keep(std::span(sample.bytes).first(digest_.reach())).start;

  KeyRange digests;
  for (std::size_t at = 0; at < children.size(); ++at) {
    const wide::Child& child = children[at];
    children_[at] = {at == 0 ? ends_[0] : keep(child.bytes()),
                     Link::to(child.block),
                     {},
                     at == 0 ? digest_of(child.fence()) : digest_.of_member(pad(child))};
    if (at > 0) digests.include(children_[at].digest);
  }
  children_[children.size()] = {ends_[1], {}, {}, digest_of(node.high)};
  make_bins(digests, [&](std::size_t child) { return children_[child].digest; });
}

std::uint64_t CachedNode<WideIndex>::place_in(std::size_t child,
                                              const wide::Position& position) const {
  const std::uint64_t low = children_[child].digest;
  const auto width = static_cast<double>(children_[child + 1].digest - low) + 1;
  return static_cast<std::uint64_t>(static_cast<double>(digest_of(position) - low) / width *
                                    (1 << wide::LeafSketch::kFractionBits));
}

}  // namespace learned_bin
