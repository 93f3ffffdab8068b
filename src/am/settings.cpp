#include "am/server/settings.hpp"

#include "am/server/postgres.hpp"

namespace learned_bin {
namespace {

constexpr int kDefaultCacheKb = 24 * 1024;
constexpr int kMinCacheKb = 64;

// Defining a setting assigns it what was configured, and a parallel query may be the first to load
// the module. SET itself is still refused in parallel mode.
#ifdef GUC_ALLOW_IN_PARALLEL
constexpr int kLoadsAnywhere = GUC_ALLOW_IN_PARALLEL;
#else
constexpr int kLoadsAnywhere = 0;
#endif

void define_switch(const char* name, const char* description, bool& value) {
  DefineCustomBoolVariable(name, description, nullptr, &value, true, PGC_USERSET,
                           GUC_EXPLAIN | kLoadsAnywhere, nullptr, nullptr, nullptr);
}

}  // namespace

Settings settings{kDefaultCacheKb, true, true, true, true, true, true, true, true, true};

void define_settings() {
  DefineCustomIntVariable("learned_dict.cache_size",
                          "Memory in which each session keeps learned_bin directories.", nullptr,
                          &settings.cache_kb, kDefaultCacheKb, kMinCacheKb, MAX_KILOBYTES,
                          PGC_USERSET, GUC_UNIT_KB | kLoadsAnywhere, nullptr, nullptr, nullptr);
  define_switch("learned_dict.enable_executor_hints",
                "Lets learned_bin scans do part of the executor's work for each row.",
                settings.executor_hints);
  define_switch("learned_dict.enable_live_estimates",
                "Lets the planner learn from learned_bin indexes of rows newer than ANALYZE.",
                settings.live_estimates);
  define_switch("learned_dict.enable_row_comparison",
                "Lets the planner search learned_bin indexes for row comparisons.",
                settings.row_comparison);
  define_switch("learned_dict.enable_count", "Lets the planner use LearnedBinCount.",
                settings.count);
  define_switch("learned_dict.enable_aggregate", "Lets the planner use LearnedBinAggregate.",
                settings.aggregate);
  define_switch("learned_dict.enable_distinct", "Lets the planner use LearnedBinDistinct.",
                settings.distinct);
  define_switch("learned_dict.enable_join", "Lets the planner use LearnedBinJoin.", settings.join);
  define_switch("learned_dict.enable_merge", "Lets the planner use LearnedBinMerge.",
                settings.merge);
  define_switch("learned_dict.enable_offset", "Lets the planner use LearnedBinOffset.",
                settings.offset);
}

}  // namespace learned_bin
