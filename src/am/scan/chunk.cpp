#include "am/scan/chunk.hpp"

#include "am/server/planner.hpp"

namespace learned_bin {

RowCollector::RowCollector(TupleDesc shape, std::span<const int> wanted, ChunkTaker& taker)
    : taker_(taker),
      stores_(allocate<Store>(wanted.size())),
      columns_(allocate_zeroed<ChunkColumn>(shape->natts)) {
  for (std::size_t at = 0; at < wanted.size(); ++at) {
    const FormData_pg_attribute& column = *TupleDescAttr(shape, wanted[at]);
    stores_[at] = {wanted[at], column.attlen, column.attbyval, allocate<Datum>(kRows).data(),
                   allocate<bool>(kRows).data()};
    if (!column.attbyval && copies_ == nullptr) {
      copies_ = make_context(CurrentMemoryContext, "learned_bin chunk");
    }
  }
}

void RowCollector::add(const Datum* values, const bool* nulls) {
  constexpr std::size_t kMostBytes = 256 << 10;
  for (const Store& store : stores_) {
    store.nulls[size_] = nulls[store.column];
    store.values[size_] = nulls[store.column] ? 0 : values[store.column];
    if (store.by_value || nulls[store.column]) continue;
    MemoryContext caller = MemoryContextSwitchTo(copies_);
    store.values[size_] = datumCopy(values[store.column], false, store.length);
    MemoryContextSwitchTo(caller);
  }
  if (++size_ == kRows || (has_references() && copies_->mem_allocated > kMostBytes)) flush();
}

void RowCollector::flush() {
  if (size_ == 0) return;
  for (const Store& store : stores_) {
    const bool has_nulls = std::memchr(store.nulls, 1, size_) != nullptr;
    columns_[store.column] = {store.values, has_nulls ? store.nulls : nullptr, false};
  }
  taker_.take({columns_, {nullptr, size_}});
  discard();
}

void RowCollector::discard() {
  size_ = 0;
  if (has_references()) MemoryContextReset(copies_);
}

}  // namespace learned_bin
