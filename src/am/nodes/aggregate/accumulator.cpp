#include "am/nodes/aggregate/accumulator.hpp"

#include "learned_dict/page/common/processor.hpp"

namespace learned_bin {

Accumulator::Accumulator(CustomScanState* node, const AggregatePlan& plan)
    : input_(make_virtual_row(node->ss.ps.state, ExecGetResultType(outerPlanState(node)))),
      scratch_(make_context(CurrentMemoryContext, "learned_bin aggregates")),
      values_(allocate<Datum>(kMaxChunkRows).data()) {
  ExprContext* context = node->ss.ps.ps_ExprContext;
  List* columns = castNode(CustomScan, node->ss.ps.plan)->custom_scan_tlist;
  const auto output = [&](int at) { return list_nth_node(TargetEntry, columns, at)->expr; };
  for (int at = 0; at < plan.columns.size(); ++at) {
    const NodeColumn column = plan.columns[at];
    if (column.role == ColumnRole::kKey) {
      GroupTable::KeyType type{};
      get_typlenbyval(exprType(as_node(column.value)), &type.length, &type.by_value);
      key_types_.push(type);
      keys_.push({at, Formula::make(column.value, input_, context)});
      makes_references_ |= keys_.items().back().formula->makes_references();
      continue;
    }
    const std::size_t feed = feed_for(column.value, column.filter, context);
    feeds_.items()[feed].only_counts &= column.role == ColumnRole::kCount;
    aggregates_.push({at, feed, function_of(*castNode(Aggref, output(at))), nullptr});
  }
  key_columns_ = allocate<ChunkColumn>(keys_.items().size());
  const std::size_t most_parts = key_columns_.empty() ? 1 : kMaxChunkRows;
  parts_ = allocate<Part>(most_parts).data();
  group_of_row_ = allocate<RowNumber>(most_parts).data();
  dealt_ = allocate<RowNumber>(most_parts + kSelectionSlack).data();
  ends_ = allocate<RowNumber>(most_parts).data();
  groups_ = new (allocate<GroupTable>(1).data())
      GroupTable(key_types_.items(), aggregates_.items().size());
  for (Aggregate& aggregate : aggregates_.items()) {
    if (!aggregate.function->needs_server()) continue;
    aggregate.server = new (allocate<ServerAggregate>(1).data())
        ServerAggregate(*castNode(Aggref, output(aggregate.column)), groups_->memory());
  }
}

std::size_t Accumulator::feed_for(Expr* argument, Expr* filter, ExprContext* context) {
  std::size_t number = 0;
  for (const Expr* known : each<Expr>(filter_expressions_)) {
    if (equal(known, filter)) break;
    ++number;
  }
  if (number == filters_.items().size()) {
    filter_expressions_ = lappend(filter_expressions_, filter);
    filters_.push(RowFilter(make_ands_implicit(filter), input_, context));
  }
  const std::span<const Feed> feeds = feeds_.items();
  for (std::size_t at = 0; at < feeds.size(); ++at) {
    if (feeds[at].filter == number && equal(feeds[at].expression, argument)) return at;
  }
  Formula* formula = argument != nullptr ? Formula::make(argument, input_, context) : nullptr;
  makes_references_ |= formula != nullptr && formula->makes_references();
  feeds_.push({number, argument, formula, true});
  return feeds.size();
}

void Accumulator::clear() {
  groups_->clear();
  for (const Key& key : keys_.items()) key.formula->forget();
  for (RowFilter& filter : filters_.items()) filter.forget();
  for (const Feed& feed : feeds_.items()) {
    if (feed.argument != nullptr) feed.argument->forget();
  }
}

void Accumulator::take(const Chunk& chunk) {
  if (!makes_references_) return take_whole(chunk);
  constexpr std::size_t kMostBytes = 256 << 10;
  std::array<RowNumber, 512> some;
  std::size_t count = 0;
  std::size_t left = chunk.rows.size;
  chunk.rows.for_each([&](std::size_t row) {
    some[count++] = static_cast<RowNumber>(row);
    if (--left > 0 && count < rows_at_once_) return;
    take_whole({chunk.columns, {some.data(), count}});
    const std::size_t affordable = std::exchange(count, 0) * kMostBytes / scratch_->mem_allocated;
    rows_at_once_ = std::clamp<std::size_t>(affordable, 1, some.size());
  });
}

void Accumulator::take_whole(const Chunk& chunk) {
  assert(chunk.rows.size > 0 && chunk.rows.size <= kMaxChunkRows);
  MemoryContextReset(scratch_);
  MemoryContext caller = MemoryContextSwitchTo(scratch_);
  find_groups(chunk);
  for (std::size_t filter = 0; filter < filters_.items().size(); ++filter) {
    const Chunk passed{chunk.columns, filters_.items()[filter].select(chunk)};
    if (passed.rows.size == 0) continue;
    deal(passed.rows);
    for (std::size_t feed = 0; feed < feeds_.items().size(); ++feed) {
      if (feeds_.items()[feed].filter == filter) run_feed(feed, passed);
    }
  }
  MemoryContextSwitchTo(caller);
}

RowNumber Accumulator::number_of_group(std::size_t row) {
  GroupTable::Group* group = groups_->find(key_columns_, row);
  if (std::exchange(group->chunk, chunks_) != chunks_) {
    group->number = static_cast<RowNumber>(part_count_);
    parts_[part_count_++].group = group;
  }
  return group->number;
}

// Lists the chunk's groups as parts; and if there are several, notes each row's.
void Accumulator::find_groups(const Chunk& chunk) {
  ++chunks_;
  part_count_ = 0;
  std::size_t varying = 0;
  std::size_t last = 0;
  for (std::size_t at = 0; at < key_columns_.size(); ++at) {
    key_columns_[at] = keys_.items()[at].formula->evaluate(chunk, scratch_);
    if (key_columns_[at].is_constant) continue;
    ++varying;
    last = at;
  }
  RowNumber latest = number_of_group(chunk.rows.front());
  if (varying == 0) return;
  RowNumber* numbers = group_of_row_;
  if (varying > 1 || !key_types_.items()[last].by_value) {
    return chunk.rows.for_each([&](std::size_t row) {
      if (!groups_->has(*parts_[latest].group, key_columns_, row)) latest = number_of_group(row);
      numbers[row] = latest;
    });
  }
  group_of_value_.forget();
  const Datum* values = key_columns_[last].values;
  const bool* nulls = key_columns_[last].nulls;
  chunk.rows.for_each([&](std::size_t row) {
    const auto afresh = [&] { return number_of_group(row); };
    numbers[row] =
        nulls != nullptr && nulls[row] ? afresh() : group_of_value_.get(values[row], afresh);
  });
}

// Gives each part its share of these rows.
void Accumulator::deal(Selection rows) {
  if (part_count_ == 1) {
    parts_[0].rows = rows;
    return;
  }
  constexpr std::size_t kFewParts = 8;
  if (rows.list == nullptr && part_count_ <= kFewParts && page::has_avx2()) {
    return deal_in_passes(rows.size);
  }
  const RowNumber* numbers = group_of_row_;
  RowNumber* ends = ends_;
  RowNumber* dealt = dealt_;
  std::fill_n(ends, part_count_, 0);
  rows.for_each([&](std::size_t row) { ++ends[numbers[row]]; });
  for (std::size_t at = 0, start = 0; at < part_count_; ++at) {
    parts_[at].rows = {dealt + start, ends[at]};
    start += std::exchange(ends[at], static_cast<RowNumber>(start));
  }
  rows.for_each(
      [&](std::size_t row) { dealt[ends[numbers[row]]++] = static_cast<RowNumber>(row); });
}

// The same for the first `size` rows, with a pass over them for each part.
void Accumulator::deal_in_passes(std::size_t size) {
  RowNumber* end = dealt_;
  for (std::size_t part = 0; part < part_count_; ++part) {
    const auto number = static_cast<RowNumber>(part);
    const RowNumber* start = end;
    for (std::size_t row = select_equal({group_of_row_, size}, number, end); row < size; ++row) {
      *end = static_cast<RowNumber>(row);
      end += group_of_row_[row] == number ? 1 : 0;
    }
    parts_[number].rows = {start, static_cast<std::size_t>(end - start)};
  }
}

void Accumulator::run_feed(std::size_t number, const Chunk& chunk) {
  const Feed& feed = feeds_.items()[number];
  const ChunkColumn column =
      feed.argument != nullptr ? feed.argument->evaluate(chunk, scratch_) : ChunkColumn{};
  const std::span<const Aggregate> aggregates = aggregates_.items();
  for (const Part& part : std::span(parts_, part_count_)) {
    const std::span<const Datum> values = values_in(column, part.rows, feed.only_counts);
    if (values.empty()) continue;
    for (std::size_t at = 0; at < aggregates.size(); ++at) {
      if (aggregates[at].feed != number) continue;
      PartialState& state = part.group->states[at];
      aggregates[at].function->add(state, {values, aggregates[at].server});
      state.count += static_cast<int64>(values.size());
    }
  }
}

// Those that are not NULL, side by side.
std::span<const Datum> Accumulator::values_in(const ChunkColumn& column, Selection rows,
                                              bool only_counts) {
  const Datum* values = column.values;
  const bool* nulls = column.nulls;
  Datum* end = values_;
  if (only_counts && nulls == nullptr) return {values_, rows.size};
  if (column.is_constant) {
    if (!column.is_null(0)) end = std::fill_n(end, rows.size, values[0]);
  } else if (nulls != nullptr) {
    rows.for_each([&](std::size_t row) {
      *end = values[row];
      end += nulls[row] ? 0 : 1;
    });
  } else if (rows.list == nullptr) {
    return {values, rows.size};
  } else {
    rows.for_each([&](std::size_t row) { *end++ = values[row]; });
  }
  return {values_, end};
}

void Accumulator::put_group(std::size_t number, TupleTableSlot& row) {
  const GroupTable::Group& group = *groups_->all()[number];
  const auto put = [&](int column, NullableDatum value) {
    row.tts_values[column] = value.value;
    row.tts_isnull[column] = value.isnull;
  };
  MemoryContextReset(scratch_);
  MemoryContext caller = MemoryContextSwitchTo(scratch_);
  const NullableDatum* value = group.keys;
  for (const Key& key : keys_.items()) put(key.column, *value++);
  PartialState* state = group.states;
  for (const Aggregate& aggregate : aggregates_.items()) {
    put(aggregate.column, aggregate.function->partial(*state++, aggregate.server));
  }
  MemoryContextSwitchTo(caller);
}

}  // namespace learned_bin
