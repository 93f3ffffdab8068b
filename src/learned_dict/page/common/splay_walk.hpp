// Answering a request from the trees of a splay leaf of either family.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/core/splay.hpp"
#include "learned_dict/page/common/leaf_head.hpp"

namespace learned_dict::page {

// `roots` are those of the bins that the request meets. load(node, place) gives the entry that is
// to be out[place], or is one past the limit.
template <std::size_t kMaxNodes, class Leaf, class Position, class Entry, class Load>
BasicAnswer<Position> walk_trees(const Leaf& leaf, std::span<const std::uint16_t> roots,
                                 const BasicRequest<Position>& request, Entry* out,
                                 Load load) noexcept {
  const bool forward = request.direction == Direction::kForward;
  const std::size_t limit = std::min(request.limit, leaf.size());
  BasicAnswer<Position> answer{0, request.first, request.last, true};
  bool more = true;
  const auto start = leaf.seeking(forward ? request.first : request.last);
  const auto before_start = [&](splay::Node node) {
    return forward ? std::is_gt(start(node)) : std::is_lt(start(node));
  };
  const auto take = [&](splay::Node node) {
    const Entry found = load(node, answer.count);
    if (forward ? lies_after(found, request.last) : lies_before(found, request.first)) {
      more = false;
    } else if (leaf.is_gone(found)) {
      return true;
    } else if (answer.count == limit) {
      // More entries than nodes can only come from trees that share some.
      answer.intact &= limit < leaf.size();
      (forward ? answer.last : answer.first) = out[limit - 1].position();
      more = false;
    } else {
      out[answer.count++] = found;
      answer.intact &= offset_of(found.tid) != 0;
    }
    return more;
  };

  std::array<std::uint16_t, kMaxNodes> stack;  // written before read
  for (std::size_t step = 0; more && step < roots.size(); ++step) {
    if (!splay::walk(leaf, roots[forward ? step : roots.size() - 1 - step],
                     forward ? splay::kLeft : splay::kRight, std::span<std::uint16_t>(stack),
                     before_start, take)) {
      return {};
    }
  }
  if (!forward) std::reverse(out, out + answer.count);
  return answer;
}

}  // namespace learned_dict::page
