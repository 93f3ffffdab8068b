// How much work some scans may do before they end early, so that a plan node can change its way.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

class Allowance {
 public:
  // Work is measured in rows of a sequential scan.
  static constexpr double kRowWork = 1.3;
  static constexpr double kBufferWork = 3.5;

  void reset(double work) {
    left_ = work;
    has_cut_short_ = false;
  }
  void grant(double work) { left_ += work; }

  // Only the buffers that are used between these two calls are the scans'.
  void resume() { buffers_ = buffers_used(); }
  void pause() { charge_buffers(); }

  // A scan tells of the rows that it has returned since it last asked.
  [[nodiscard]] bool lets_go_on(std::uint64_t rows) {
    charge_buffers();
    left_ -= static_cast<double>(rows) * kRowWork;
    has_cut_short_ |= left_ < 0;
    return !has_cut_short_;
  }

  [[nodiscard]] double left() const { return left_; }

  // If so, the scans have left out rows.
  [[nodiscard]] bool has_cut_short() const { return has_cut_short_; }

 private:
  static std::int64_t buffers_used() {
    return pgBufferUsage.shared_blks_hit + pgBufferUsage.shared_blks_read +
           pgBufferUsage.local_blks_hit + pgBufferUsage.local_blks_read;
  }

  void charge_buffers() {
    const std::int64_t before = std::exchange(buffers_, buffers_used());
    left_ -= static_cast<double>(buffers_ - before) * kBufferWork;
  }

  double left_ = 0;
  std::int64_t buffers_ = 0;
  bool has_cut_short_ = false;
};

}  // namespace learned_bin
