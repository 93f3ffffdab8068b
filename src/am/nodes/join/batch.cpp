#include "am/nodes/join/batch.hpp"

namespace learned_bin {
namespace {

constexpr std::size_t kFirstRoom = 256;
constexpr std::size_t kMostRows = std::size_t{1} << 24;

// In Datums: the values, and then their NULL flags.
std::size_t stride_for(std::size_t columns) {
  return columns + (columns + sizeof(Datum) - 1) / sizeof(Datum);
}

// Memory costs nothing until it is touched, and moving it touches it; so it starts out ample.
std::size_t grown(std::size_t room, double expected) {
  const auto ample = static_cast<std::size_t>(std::min<double>(1.25 * expected, kMostRows));
  return std::max({4 * room, kFirstRoom, ample});
}

template <class T>
void resize(T*& array, std::size_t count, MemoryContext context) {
  array = array == nullptr ? allocate<T>(count, context).data()
                           : static_cast<T*>(repalloc_huge(array, count * sizeof(T)));
}

constexpr std::size_t kFlagBytes = sizeof(OuterBatch::RowState) + sizeof(bool);

}  // namespace

std::size_t join_bytes_for_row(int columns) {
  return stride_for(columns) * sizeof(Datum) + kFlagBytes + 3 * sizeof(page::Entry);
}

OuterBatch::OuterBatch(const PlanState& join, const JoinPlan& plan)
    : outer_(join.lefttree),
      shape_(ExecGetResultType(outer_)),
      keys_(allocate<OuterKey>(plan.keys.size())),
      starts_small_(plan.starts_small),
      copies_(make_context(CurrentMemoryContext, "learned_bin join")),
      columns_(shape_->natts),
      stride_(stride_for(columns_)),
      budget_(static_cast<std::size_t>(work_mem) * 1024),
      expected_list_(plan.starts_small ? 0 : join.righttree->plan->plan_rows) {
  const std::size_t own_stride = stride_;
  for (std::size_t at = 0; at < keys_.size(); ++at) {
    keys_[at] = OuterKey::of(plan.keys[at], shape_);
    if (keys_[at].may_be_toasted()) keys_[at].place = stride_++;
  }
  ranks_by_index_ = plan.keys[0].index_column == 0 && keys_[0].is_of_fixed_family();
  // The arrays never shrink, so they leave the copies room for the width that the planner expects.
  bool copies = false;
  for (int at = 0; at < shape_->natts; ++at) copies |= !TupleDescAttr(shape_, at)->attbyval;
  const std::size_t row_bytes = join_bytes_for_row(shape_->natts) +
                                (stride_ - own_stride) * sizeof(Datum) +
                                (copies ? outer_->plan->plan_width + 16 : 0);
  most_rows_ = std::clamp<std::size_t>(budget_ / row_bytes, 1, kMostRows);
  restart();
}

void OuterBatch::restart() {
  exhausted_ = false;
  wanted_ = starts_small_ ? std::min(kFirstJoinBatch, most_rows_) : most_rows_;
}

std::size_t OuterBatch::bytes() const {
  const std::size_t entries = room_ + list_room_ + std::max(room_, list_room_);
  return room_ * (stride_ * sizeof(Datum) + kFlagBytes) + entries * sizeof(page::Entry) +
         copied_bytes_;
}

void OuterBatch::grow() {
  room_ = std::min(grown(room_, starts_small_ ? 0 : outer_->plan->plan_rows), most_rows_);
  resize(rows_, room_ * stride_, owner_);
  resize(states_, room_, owner_);
  resize(settled_, room_, owner_);
  resize(ranked_, room_, owner_);
  resize(scratch_, std::max(room_, list_room_), owner_);
}

std::span<page::Entry> OuterBatch::list_room(bool was_full) {
  if (list_room_ > 0 && !was_full) return {list_, list_room_};
  const std::size_t spare = (budget_ - std::min(budget_, bytes())) / (2 * sizeof(page::Entry));
  const std::size_t room = std::min({grown(list_room_, expected_list_), most_rows_,
                                     std::max({list_room_ + spare, room_, std::size_t{1}})});
  if (room > list_room_) {
    list_room_ = room;
    resize(list_, list_room_, owner_);
    resize(scratch_, std::max(room_, list_room_), owner_);
  }
  return {list_, list_room_};
}

Datum OuterBatch::counted(Datum copy) {
  copied_bytes_ += GetMemoryChunkSpace(DatumGetPointer(copy));
  return copy;
}

// False if one is NULL. The row's own value stays as it is stored, which a query can tell.
inline bool OuterBatch::keep_keys(Datum* values, const bool* nulls) {
  for (const OuterKey& key : keys_) {
    if (nulls[key.column]) return false;
    if (!key.may_be_toasted()) continue;
    values[key.place] = values[key.column];
    const char* stored = DatumGetCString(values[key.column]);
    if (!VARATT_IS_EXTERNAL(stored) && !VARATT_IS_COMPRESSED(stored)) continue;
    MemoryContext caller = MemoryContextSwitchTo(copies_);
    values[key.place] = counted(PointerGetDatum(PG_DETOAST_DATUM_PACKED(values[key.column])));
    MemoryContextSwitchTo(caller);
  }
  return true;
}

void OuterBatch::keep(TupleTableSlot* row) {
  if (size_ == room_) grow();
  slot_getallattrs(row);
  Datum* values = &rows_[size_ * stride_];
  auto* nulls = reinterpret_cast<bool*>(values + columns_);
  for (std::size_t at = 0; at < columns_; ++at) {
    values[at] = row->tts_values[at];
    nulls[at] = row->tts_isnull[at];
    const auto* column = TupleDescAttr(shape_, static_cast<int>(at));
    if (column->attbyval || nulls[at]) continue;
    MemoryContext caller = MemoryContextSwitchTo(copies_);
    values[at] = counted(datumCopy(values[at], false, column->attlen));
    MemoryContextSwitchTo(caller);
  }
  if (keep_keys(values, nulls)) {
    ranked_[ranked_count_++] = RankedRow::store(keys_[0].part(values[keys_[0].place], 0), size_);
  }
  states_[size_] = {};
  settled_[size_] = false;
  ++size_;
}

TupleTableSlot* OuterBatch::read_row() {
  if (exhausted_) return nullptr;
  TupleTableSlot* row = ExecProcNode(outer_);
  exhausted_ = TupIsNull(row);
  return exhausted_ ? nullptr : row;
}

bool OuterBatch::load() {
  MemoryContextReset(copies_);
  size_ = ranked_count_ = copied_bytes_ = 0;
  while (size_ < wanted_ && (copied_bytes_ == 0 || bytes() <= budget_)) {
    TupleTableSlot* row = read_row();
    if (row == nullptr) break;
    keep(row);
  }
  wanted_ = std::min(2 * wanted_, most_rows_);
  sort(ranked());
  return size_ > 0;
}

void OuterBatch::sort(std::span<page::Entry> entries) const {
  page::EntrySort([] { CHECK_FOR_INTERRUPTS(); })(entries, scratch_);
}

}  // namespace learned_bin
