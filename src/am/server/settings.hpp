// The learned_dict.* settings.
#pragma once

namespace learned_bin {

struct Settings {
  int cache_kb;
  bool executor_hints;
  bool live_estimates;
  bool row_comparison;
  bool count;
  bool distinct;
  bool join;
  bool aggregate;
  bool merge;
  bool offset;
};

extern Settings settings;

void define_settings();

}  // namespace learned_bin
