#include "am/keys/general/schema.hpp"

#include "am/keys/general/bulky_row.hpp"
#include "am/keys/general/collations.hpp"
#include "am/keys/open_index.hpp"
#include "am/server/abilities.hpp"
#include "am/server/comparators.hpp"
#include "am/server/memory.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "utils/fmgroids.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

using general::Order;

// The built-in comparators whose order is known.
struct KnownOrder {
  Oid comparator;
  Image image;
  bool is_collated;
};

constexpr std::array kKnownOrders{
    KnownOrder{F_BTTEXTCMP, Image::kBytes, true},
    KnownOrder{F_BPCHARCMP, Image::kPadded, true},
    KnownOrder{F_BTNAMECMP, Image::kName, true},
    KnownOrder{F_BTTEXT_PATTERN_CMP, Image::kBytes, false},
    KnownOrder{F_BTBPCHAR_PATTERN_CMP, Image::kPadded, false},
    KnownOrder{F_BYTEACMP, Image::kBytes, false},
    KnownOrder{F_NUMERIC_CMP, Image::kNumeric, false},
    KnownOrder{F_INTERVAL_CMP, Image::kInterval, false},
    KnownOrder{F_NETWORK_CMP, Image::kInet, false},
    KnownOrder{F_UUID_CMP, Image::kFixedBytes, false},
    KnownOrder{F_MACADDR_CMP, Image::kFixedBytes, false},
    KnownOrder{F_MACADDR8_CMP, Image::kFixedBytes, false},
    KnownOrder{F_BTTIDCMP, Image::kTid, false},
    KnownOrder{F_CASH_CMP, Image::kSigned, false},
    KnownOrder{F_BTCHARCMP, Image::kUnsigned, false},
    KnownOrder{F_PG_LSN_CMP, Image::kUnsigned, false},
    KnownOrder{F_XID8CMP, Image::kUnsigned, false},
};

// By its layout alone, which is all that stays the same when ALTER TABLE keeps an index's file.
Image image_for(const FormData_pg_attribute& column) {
  if (column.attbyval) return Image::kSigned;
  return column.attlen > 0 ? Image::kFixedBytes : Image::kBytes;
}

SortSupport prepare_sorting(Relation index, std::size_t at, bool abbreviates,
                            MemoryContext memory) {
  const auto column = static_cast<AttrNumber>(at + 1);
  SortSupport sorting = allocate_zeroed<SortSupportData>(1, memory).data();
  sorting->ssup_cxt = memory;
  sorting->ssup_collation = index->rd_indcollation[at];
  sorting->abbreviate = abbreviates;
  if (const Oid support = index_getprocid(index, column, kSortSupportFunction);
      OidIsValid(support)) {
    OidFunctionCall1(support, PointerGetDatum(sorting));
  }
  if (sorting->comparator == nullptr) {
    PrepareSortSupportComparisonShim(index_getprocid(index, column, kComparisonFunction), sorting);
  }
  return sorting;
}

// Memory for one value's Datum. Nearly all fit the stack.
class OneDatum {
 public:
  Datum of(const GeneralColumn& column, Value value) {
    if (value.is_foreign()) return foreign_in(value).datum;
    std::span<std::byte> memory = small_;
    const std::size_t bytes =
        column.is_string()
            ? std::max<std::size_t>(value.bytes().size(), std::max<int>(column.length, 0))
            : 0;
    if (bytes + kHeaderAndPadding > small_.size()) [[unlikely]] {
      memory = allocate<std::byte>(bytes + kHeaderAndPadding);
      large_ = memory.data();
    }
    DatumBuffer buffer(memory);
    return column.datum_of(value, Value::null(), buffer);
  }
  void release() {
    if (large_ != nullptr) pfree(large_);
  }

  static const ForeignConstant& foreign_in(Value value) {
    return *reinterpret_cast<const ForeignConstant*>(value.bytes().data());
  }

 private:
  static constexpr std::size_t kHeaderAndPadding = VARHDRSZ + MAXIMUM_ALIGNOF;

  std::byte* large_ = nullptr;
  alignas(
      MAXIMUM_ALIGNOF) std::array<std::byte, general::kMaxPlainBytes + kHeaderAndPadding> small_;
};

int sign_of(int order) {
  return static_cast<int>(order > 0) - static_cast<int>(order < 0);
}

}  // namespace

const IndexSchema& IndexSchema::of(Relation index) {
  // rd_amcache is freed by any invalidation, which a comparator can bring about. This slot is ours
  // too, since the module never asks the server for the FmgrInfo of a support function.
  const bool is_btree = index->rd_rel->relam == BTREE_AM_OID;
  void*& kept = index->rd_supportinfo[0].fn_extra;
  if (!is_btree && kept != nullptr) [[likely]]
    return *static_cast<const IndexSchema*>(kept);
  MemoryContext memory = is_btree ? CurrentMemoryContext : index->rd_indexcxt;
  auto* made = new (MemoryContextAlloc(memory, sizeof(IndexSchema))) IndexSchema(index, memory);
  if (!is_btree) kept = made;
  return *made;
}

IndexSchema::IndexSchema(Relation index, MemoryContext memory)
    : index_(index), count_(IndexRelationGetNumberOfAttributes(index)) {
  if (count_ > general::kMaxColumns) {
    ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
            errmsg("a learned_bin index may have at most %zu columns", general::kMaxColumns));
  }
  const std::size_t keys = IndexRelationGetNumberOfKeyAttributes(index);
  for (std::size_t at = 0; at < count_; ++at) {
    const FormData_pg_attribute& stored = *TupleDescAttr(index->rd_att, static_cast<int>(at));
    GeneralColumn& column = columns_[at];
    column.image = image_for(stored);
    column.type = at < keys ? index->rd_opcintype[at] : stored.atttypid;
    column.length = stored.attlen;
    add_field(at < keys ? describe_key(at, memory) : general::Field{column.is_string()});
    if (at + 1 == keys) end_key();
  }
  for (GeneralColumn& column : std::span(columns_).first(keys)) {
    if (!column.has_variant()) continue;
    column.variant = static_cast<std::uint8_t>(fields().size());
    add_field({});
  }
}

general::Field IndexSchema::describe_key(std::size_t at, MemoryContext memory) {
  GeneralColumn& column = columns_[at];
  general::Field field;
  field.descending = (index_->rd_indoption[at] & INDOPTION_DESC) != 0;
  field.nulls_first = (index_->rd_indoption[at] & INDOPTION_NULLS_FIRST) != 0;
  column.collation = index_->rd_indcollation[at];
  const Oid comparator =
      index_getprocid(index_, static_cast<AttrNumber>(at + 1), kComparisonFunction);
  const auto* const known = std::ranges::find(kKnownOrders, comparator, &KnownOrder::comparator);
  if (is_fixed_width_key(index_, static_cast<int>(at))) {
    column.image = column.type == UUIDOID ? Image::kFixedBytes : Image::kOrdinal;
  } else if (!OidIsValid(comparator)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("the operator class of column \"%s\" in index \"%s\" has no comparison function",
                   NameStr(TupleDescAttr(index_->rd_att, static_cast<int>(at))->attname),
                   RelationGetRelationName(index_)),
            errhint("learned_bin_add_type() makes a class like btree's."));
  } else if (known == kKnownOrders.end()) {
    watch_comparators();
    field.order = Order::kOpaque;
    field.bytewise = column.is_enum = comparator == F_ENUM_CMP;
    column.comparator = prepare_sorting(index_, at, false, memory);
    column.abbreviator = prepare_sorting(index_, at, true, memory);
  } else {
    column.image = known->image;
    if (column.image == Image::kName) column.length = NAMEDATALEN;  // a btree stores a cstring
    if (known->is_collated && !orders_by_bytes(column.collation)) {
      field.order = Order::kHinted;
      field.bytewise = get_collation_isdeterministic(column.collation);
      field.weights = &weights_of(column.collation);
    }
  }
  field.is_string = column.is_string();
  return field;
}

FmgrInfo* IndexSchema::comparison_of(std::size_t at, Oid left, Oid right) const {
  const Oid function = get_opfamily_proc(index_->rd_opfamily[at], left, right, kComparisonFunction);
  if (!OidIsValid(function)) {
    ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("the operator class of column \"%s\" in index \"%s\" cannot compare %s with %s",
                   NameStr(TupleDescAttr(index_->rd_att, static_cast<int>(at))->attname),
                   RelationGetRelationName(index_), format_type_be(left), format_type_be(right)));
  }
  FmgrInfo* comparison = allocate<FmgrInfo>(1).data();
  fmgr_info(function, comparison);
  return comparison;
}

int IndexSchema::compare_by_type(std::size_t at, Value a, Value b) const noexcept {
  assert(CritSectionCount == 0);
  const GeneralColumn& column = columns_[at];
  if (column.comparator == nullptr) return compare_collated(a.bytes(), b.bytes(), column.collation);
  if (a.is_foreign() || b.is_foreign()) [[unlikely]]
    return run_comparator([&] { return compare_foreign(at, a, b); });
  if (column.is_enum) {
    // The server gives a label an even OID only if that keeps the order among the even ones.
    const auto of_a = static_cast<Oid>(from_ordered(a.number()));
    const auto of_b = static_cast<Oid>(from_ordered(b.number()));
    if ((of_a | of_b) % 2 == 0) return general::sign_of(of_a, of_b);
  }
  OneDatum left;
  OneDatum right;
  const int order = run_comparator([&] {
    return column.comparator->comparator(left.of(column, a), right.of(column, b),
                                         column.comparator);
  });
  left.release();
  right.release();
  return sign_of(order);
}

int IndexSchema::compare_foreign(std::size_t at, Value a, Value b) const {
  if (!b.is_foreign()) return -compare_foreign(at, b, a);
  const ForeignConstant& right = OneDatum::foreign_in(b);
  FmgrInfo* comparison = a.is_foreign()
                             ? comparison_of(at, OneDatum::foreign_in(a).type, right.type)
                             : right.compares_column;
  OneDatum left;
  const int order = DatumGetInt32(
      FunctionCall2Coll(comparison, columns_[at].collation, left.of(columns_[at], a), right.datum));
  left.release();
  if (a.is_foreign()) pfree(comparison);
  return sign_of(order);
}

std::uint64_t IndexSchema::abbreviate(std::size_t at, Value value) const noexcept {
  const GeneralColumn& column = columns_[at];
  // An enum's labels mostly have their OIDs in order.
  if (!column.is_string()) return value.number();
  SortSupport sorting = column.abbreviator;
  if (sorting->abbrev_converter == nullptr || sorting->comparator != ssup_datum_unsigned_cmp)
    return 0;
  OneDatum datum;
  const Datum word = sorting->abbrev_converter(datum.of(column, value), sorting);
  datum.release();
  return word;
}

void IndexSchema::datums_of_bulky(general::Bytes row, Datum* datums, bool* nulls,
                                  DatumBuffer buffer) const {
  read_bulky_row(*this, row, datums, nulls, buffer);
}

void* IndexSchema::expand(general::Bytes bulky_row, std::size_t count,
                          Value* values) const noexcept {
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin bulky row");
  MemoryContext caller = MemoryContextSwitchTo(memory);
  std::array<Datum, general::kMaxColumns> datums;
  std::array<bool, general::kMaxColumns> nulls;
  read_bulky_row(*this, bulky_row, datums.data(), nulls.data(),
                 DatumBuffer(allocate<std::byte>(DatumBuffer::kRowBytes)));
  general::Arena arena = arena_in(memory);
  for (std::size_t at = 0; at < std::min(count, count_); ++at) {
    if (!nulls[at] && columns_[at].length < 0) datums[at] = decompressed(*this, datums[at]);
    set_values(at, datums[at], nulls[at], arena, values);
  }
  MemoryContextSwitchTo(caller);
  return memory;
}

void IndexSchema::release(void* expansion) const noexcept {
  MemoryContextDelete(static_cast<MemoryContext>(expansion));
}

general::Arena arena_in(MemoryContext memory) {
  return {[](void* owner, std::size_t bytes) {
            return MemoryContextAllocHuge(static_cast<MemoryContext>(owner), bytes);
          },
          memory};
}

}  // namespace learned_bin
