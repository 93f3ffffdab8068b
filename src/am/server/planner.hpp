// The server's headers for paths and plan nodes, and its lists as ranges.
#pragma once

#include "am/server/memory.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/ruleutils.h"
#include "utils/sortsupport.h"
#include "utils/spccache.h"
}
#pragma GCC visibility pop

namespace learned_bin {

// The elements of a list of pointers, which must not change meanwhile.
template <class T>
class Each {
 public:
  struct Iterator {
    const ListCell* cell;

    T* operator*() const { return static_cast<T*>(cell->ptr_value); }
    void operator++() { ++cell; }
    bool operator==(const Iterator&) const = default;
  };

  explicit Each(const List* list) : list_(list) {}

  [[nodiscard]] Iterator begin() const { return {list_ != NIL ? list_->elements : nullptr}; }
  [[nodiscard]] Iterator end() const { return {begin().cell + list_length(list_)}; }

 private:
  const List* list_;
};

template <class T>
Each<T> each(const List* list) {
  return Each<T>(list);
}

template <class T>
Node* as_node(T* node) {
  return reinterpret_cast<Node*>(node);
}

template <class T>
T* shallow_copy(const T& node) {
  return &(allocate<T>(1)[0] = node);
}

template <class T>
T* deep_copy(const T* node) {
  return static_cast<T*>(copyObjectImpl(node));
}

}  // namespace learned_bin
