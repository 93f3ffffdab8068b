// What the two kinds of narrow leaf start with.
#pragma once

#include "learned_dict/page/common/leaf_head.hpp"
#include "learned_dict/page/narrow/key.hpp"

namespace learned_dict::page {

using Fences = BasicFences<Position>;
using Request = BasicRequest<Position>;
using Answer = BasicAnswer<Position>;

struct StoredFences {
  StoredPosition low;
  StoredPosition high;

  [[nodiscard]] Fences get() const noexcept { return {low.get(), high.get()}; }
  void set(Fences fences) noexcept {
    low.set(fences.low);
    high.set(fences.high);
  }
};

struct LeafHead {
  PageHead page;
  StoredFences fences;
};
static_assert(sizeof(LeafHead) == 64);

}  // namespace learned_dict::page
