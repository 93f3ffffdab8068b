// Surveying one field of wide rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/common/number_survey.hpp"
#include "learned_dict/page/common/tid_code.hpp"
#include "learned_dict/page/wide/layout.hpp"

namespace learned_dict::page::wide {

class FieldSurvey : public NumberSurvey {
 public:
  explicit FieldSurvey(Field field) noexcept : NumberSurvey(field.width), field_(field) {}

  void include(std::span<const Entry> entries) noexcept {
    rows_ += entries.size();
    const Field field = field_;
    const std::uint64_t mask = low_mask(8U * field.width);
    KeyRange range = range_;  // copies can stay in registers
    std::size_t distinct = distinct_;
    for (auto at = entries.begin(); at != entries.end();) {
      const std::byte* row = at++->row;
      if (field.absent_from(row)) continue;
      const std::uint64_t value = field.of(row);
      if (distinct <= kMaxValues && note(value, distinct)) ++distinct;
      range.include(value);
      const std::uint64_t bytes = load_word(row + field.offset);
      while (at != entries.end() && ((load_word(at->row + field.offset) ^ bytes) & mask) == 0) ++at;
    }
    range_ = range;
    distinct_ = distinct;
  }

 private:
  Field field_;
};

}  // namespace learned_dict::page::wide
