#include "am/nodes/merge/later_order.hpp"

namespace learned_bin {
namespace {

// As much of it as build_index_pathkeys() reads.
void drop_first_column(IndexOptInfo& index) {
  if (index.indexkeys[0] == 0) index.indexprs = list_copy_tail(index.indexprs, 1);
  index.indextlist = list_copy_tail(index.indextlist, 1);
  --index.ncolumns;
  --index.nkeycolumns;
  ++index.indexkeys;
  ++index.indexcollations;
  ++index.opfamily;
  ++index.opcintype;
  ++index.sortopfamily;
  ++index.reverse_sort;
  ++index.nulls_first;
}

int keys_sorted_by(PlannerInfo* root, IndexOptInfo& index, ScanDirection direction) {
  int keys = 0;
  pathkeys_count_contained_in(root->sort_pathkeys, build_index_pathkeys(root, &index, direction),
                              &keys);
  return keys;
}

// Rows that tie on the sort keys must tie in the merge, so no further column is compared.
void note_comparisons(PlannerInfo* root, IndexOptInfo later, LaterOrder& order) {
  const bool is_backward = ScanDirectionIsBackward(order.direction);
  StreamOrder& streams = order.streams;
  later.nkeycolumns = 0;
  do {
    const int column = later.nkeycolumns++;
    const Oid type = later.opcintype[column];
    const auto strategy = static_cast<int16>(
        later.reverse_sort[column] != is_backward ? BTGreaterStrategyNumber : BTLessStrategyNumber);
    streams.operators = lappend_oid(
        streams.operators, get_opfamily_member(later.sortopfamily[column], type, type, strategy));
    streams.collations = lappend_oid(streams.collations, later.indexcollations[column]);
    streams.nulls_first =
        lappend_int(streams.nulls_first, later.nulls_first[column] != is_backward ? 1 : 0);
  } while (keys_sorted_by(root, later, order.direction) < order.sorted_keys);
}

}  // namespace

std::optional<LaterOrder> later_order_of(PlannerInfo* root, const IndexOptInfo& index) {
  IndexOptInfo later = index;
  for (int leading = 0; leading < index.nkeycolumns; ++leading) {
    if (leading > 0) drop_first_column(later);
    for (const ScanDirection direction : {ForwardScanDirection, BackwardScanDirection}) {
      LaterOrder order{{leading}, direction, keys_sorted_by(root, later, direction)};
      if (order.sorted_keys == 0) continue;
      if (leading == 0) return std::nullopt;
      note_comparisons(root, later, order);
      if (list_member_oid(order.streams.operators, InvalidOid)) return std::nullopt;
      return order;
    }
  }
  return std::nullopt;
}

}  // namespace learned_bin
