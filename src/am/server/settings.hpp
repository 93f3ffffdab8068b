// The learned_dict.* settings.
#pragma once

namespace learned_bin {

struct Settings {
  int cache_kb;
  bool executor_hints;
  bool live_estimates;
};

extern Settings settings;

void define_settings();

}  // namespace learned_bin
