// Choosing an index's key family. Each callback does so once, and all below it is a template.
#pragma once

#include "am/keys/general/index.hpp"
#include "am/keys/narrow/index.hpp"
#include "am/keys/wide/index.hpp"

// Ends a file of templates with their instances, given a macro that names those for one family.
#define LEARNED_BIN_FOR_EACH_FAMILY(instances) \
  LEARNED_BIN_FOR_FIXED_WIDTHS(instances);     \
  instances(GeneralIndex)
#define LEARNED_BIN_FOR_FIXED_WIDTHS(instances) \
  instances(NarrowIndex);                       \
  instances(WideIndex)

namespace learned_bin {

template <class Work>
auto with_family(Relation index, Work work) {
  const Family family = family_of(index);
  if (family == Family::kNarrow) return work(NarrowIndex(index));
  if (family == Family::kWide) return work(WideIndex(index));
  return work(GeneralIndex(index));
}

template <KeyFamily Index>
using PositionOf = typename Index::Position;
template <KeyFamily Index>
using EntryOf = typename Index::Entry;
template <KeyFamily Index>
using FencesOf = typename Index::Fences;

// Whether an entry points to a row that lies apart from it.
template <KeyFamily Index>
inline constexpr bool kHasRows = !std::is_same_v<Index, NarrowIndex>;

// Past every position.
template <KeyFamily Index>
inline constexpr const PositionOf<Index>& kEndOf = Index::kRegionEnds.back();

// Whether its order is a comparator's, and so can change under it.
template <KeyFamily Index>
bool uses_comparator(const Index& index) {
  if constexpr (Index::kFixedWidth) {
    return false;
  } else {
    return index.schema().uses_comparator();
  }
}

// "(k)=(1)", or null if the user may not see the key.
template <KeyFamily Index>
char* describe_key(const Index& index, const EntryOf<Index>& entry, std::size_t region) {
  IndexValues values;
  index.decode(entry, region, values);
  return BuildIndexValueDescription(index, values.datums.data(), values.nulls.data());
}

}  // namespace learned_bin
