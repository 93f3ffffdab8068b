// Adds chunks of the node's input to their groups' aggregates, and then gives a row for each group.
#pragma once

#include "am/nodes/aggregate/aggregate.hpp"
#include "am/nodes/aggregate/formula.hpp"
#include "am/nodes/aggregate/groups.hpp"

namespace learned_bin {

class Accumulator final : public ChunkTaker {
 public:
  Accumulator(CustomScanState* node, const AggregatePlan& plan);

  void take(const Chunk& chunk) override;

  [[nodiscard]] bool is_full() const { return groups_->is_full(); }
  [[nodiscard]] std::size_t size() const { return groups_->all().size(); }
  // Sets the values of the node's row. They last until the next call of any method.
  void put_group(std::size_t number, TupleTableSlot& row);

  // Also forgets what depends on parameters and settings.
  void clear();

 private:
  struct Key {
    int column;
    Formula* formula;
  };

  // The aggregates with one FILTER and one argument see the same values.
  struct Feed {
    std::size_t filter;
    Expr* expression;
    Formula* argument;  // or null for count(*)
    bool only_counts;
  };

  struct Aggregate {
    int column;
    std::size_t feed;
    const AggregateFunction* function;
    ServerAggregate* server;
  };

  // One group's rows in a chunk.
  struct Part {
    GroupTable::Group* group;
    Selection rows;
  };

  std::size_t feed_for(Expr* argument, Expr* filter, ExprContext* context);
  void take_whole(const Chunk& chunk);
  void find_groups(const Chunk& chunk);
  RowNumber number_of_group(std::size_t row);
  void deal(Selection rows);
  void deal_in_passes(std::size_t size);
  void run_feed(std::size_t number, const Chunk& chunk);
  std::span<const Datum> values_in(const ChunkColumn& column, Selection rows, bool only_counts);

  TupleTableSlot* input_;
  MemoryContext scratch_;
  Vector<Key> keys_;
  Vector<GroupTable::KeyType> key_types_;
  List* filter_expressions_ = NIL;
  Vector<RowFilter> filters_;
  Vector<Feed> feeds_;
  Vector<Aggregate> aggregates_;
  GroupTable* groups_;
  // Values that are worked out may be of any size, so then it takes fewer rows at a time.
  bool makes_references_ = false;
  std::size_t rows_at_once_ = 1;

  // Of the chunk in hand.
  std::uint64_t chunks_ = 0;
  std::span<ChunkColumn> key_columns_;
  Part* parts_;
  std::size_t part_count_ = 0;
  RowNumber* group_of_row_;
  RowNumber* dealt_;
  RowNumber* ends_;
  Datum* values_;
  ValueMemo<RowNumber> group_of_value_;
};

}  // namespace learned_bin
