// The inner rows for a batch of a LearnedBinJoin, each with the outer row that leads its search.
#pragma once

#include "am/nodes/join/inner_scans.hpp"
#include "am/nodes/join/key_groups.hpp"
#include "am/nodes/join/work_forecast.hpp"

namespace learned_bin {

// Chooses what to search for and when to fetch, and counts the work that it takes.
class InnerRows {
 public:
  InnerRows(PlanState* inner, const JoinPlan& plan, OuterBatch& batch, const KeyGroups& groups,
            bool may_give_up);

  // When the join starts again.
  void restart();
  // When the batch has new rows.
  void start_batch();
  void release() { scans_.release(); }

  // Null after the batch's last.
  TupleTableSlot* next();
  [[nodiscard]] std::size_t leader() const { return leader_; }

  // Whether it has ended early, for too much work. An outer row then has all its matches or none;
  // or in a semi or anti join, as many as it needs or none.
  [[nodiscard]] bool has_given_up() const { return has_given_up_; }

 private:
  // A scan that visits the table goes between listing and fetching as often as the list fills.
  enum class Stage : std::uint8_t { kListing, kFetching, kSearching, kDone };

  void enter(Stage stage);
  void foresee() const;
  void start_search();
  void end_search();
  [[nodiscard]] bool has_searches() const { return at_ < batch_.ranked().size(); }
  [[nodiscard]] double work_of_list(std::size_t rows) const;
  bool gives_up(double more_work);
  [[nodiscard]] bool is_too_long(std::size_t listed);
  void list();
  void end_listing();
  TupleTableSlot* fetch();
  TupleTableSlot* search();
  void mark_dead_entries();

  InnerScans scans_;
  const JoinPlan& plan_;
  OuterBatch& batch_;
  const KeyGroups& groups_;
  bool by_block_;
  bool may_give_up_;
  double work_before_changing_ = 0;  // as in FallbackWork, for the tables that are left
  double work_of_fallback_ = 0;
  Stage stage_ = Stage::kDone;
  std::size_t at_ = 0;        // the search under way, or the next
  std::size_t searcher_ = 0;  // its leader
  std::size_t leader_ = 0;
  std::size_t left_to_list_ = 0;
  std::size_t fetched_ = 0;  // in this batch
  double work_ = 0;
  WorkForecast forecast_{0};
  bool is_searching_ = false;
  bool is_measured_ = false;
  bool list_was_full_ = false;
  bool has_given_up_ = false;
};

}  // namespace learned_bin
