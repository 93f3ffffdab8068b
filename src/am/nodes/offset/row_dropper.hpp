// Dropping the next rows of a scan, or of scans that are appended or merged.
#pragma once

#include "am/nodes/common/custom_node.hpp"
#include "am/scan/allowance.hpp"

namespace learned_bin {

// All methods stop early once the allowance is spent. The scans charge it for the rows they make.
class RowDropper {
 public:
  struct Dropped {
    std::int64_t rows = 0;
    TupleTableSlot* last = nullptr;  // of those; null if there were fewer than asked for
  };

  explicit RowDropper(Allowance& allowance) : allowance_(allowance) {}

  // Allows so much work for each half of the rows that are to go. If the first half took no more,
  // the second is likely to be quicker than starting again with another plan.
  void aim_at(std::int64_t rows, double work);

  // A node that has had fewer must not be asked for another row.
  Dropped drop_from(PlanState* node, std::int64_t rows);

  // Before a MergeAppend's first row. Drops from its scans some of the first `most` rows, and
  // tells how many. If it drops any, rows that tie across scans may change places from then on.
  // Nothing if it has ended, or was cut short, before so many; it must then not be run again.
  std::optional<std::int64_t> drop_beneath(MergeAppendState& merge, std::int64_t most);

  // How many rows were never made. Beneath a MergeAppend some are counted twice.
  [[nodiscard]] std::int64_t counted() const { return counted_; }

 private:
  // One of a MergeAppend's scans, which stands at the end of a span of rows that may yet be wanted.
  struct Lookahead {
    PlanState* scan;
    Dropped span;
    bool is_marked;  // before the span; or else that starts the scan
  };

  enum class Start : std::uint8_t { kDistinct, kTies, kEnded };

  void advance(std::int64_t rows);
  Dropped drop(PlanState* node, std::int64_t rows);
  Start try_first_rows(MergeAppendState& merge);
  std::int64_t drop_spans(const MergeAppendState& merge, std::span<Lookahead> scans,
                          std::int64_t span, std::int64_t most);
  void look_ahead(Lookahead& ahead, std::int64_t span);
  static void go_back(const Lookahead& ahead);

  Allowance& allowance_;
  double work_for_half_ = 0;
  std::int64_t left_of_first_half_ = 0;
  std::int64_t counted_ = 0;
};

}  // namespace learned_bin
