#pragma once

#include <algorithm>
#include <cstddef>

namespace learned_bin {

// Foretells the work of a pass over a batch's outer rows from that of its searches so far. It
// leaves out the largest, since one common key says nothing of the others.
class WorkForecast {
 public:
  explicit WorkForecast(double work)
      : work_at_start_(work), before_search_{work, 0}, latest_(before_search_) {}

  // All the work by now, for so many rows. A long search tells of its work more than once.
  void note(double work, std::size_t rows) {
    if (rows != latest_.rows) before_search_ = latest_;
    latest_ = {work, rows};
    if (work - before_search_.work > largest_.work) {
      largest_ = {work - before_search_.work, rows - before_search_.rows};
    }
  }

  // The work that is left, if the batch has so many rows.
  [[nodiscard]] double rest_of(std::size_t rows) const {
    if (latest_.rows <= largest_.rows) return 0;
    const double usual = std::max(latest_.work - work_at_start_ - largest_.work, 0.0);
    return usual * static_cast<double>(rows - latest_.rows) /
           static_cast<double>(latest_.rows - largest_.rows);
  }

 private:
  struct Progress {
    double work = 0;
    std::size_t rows = 0;
  };

  double work_at_start_;
  Progress before_search_;
  Progress latest_;
  Progress largest_;
};

}  // namespace learned_bin
