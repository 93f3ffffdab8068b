#ifdef LEARNED_DICT_FAULTS

#include <csignal>
#include <cstdlib>
#include <string_view>

#include "am/server/fault.hpp"
#include "am/server/postgres.hpp"

namespace learned_bin {
namespace {

char* setting = nullptr;
long hits = 0;

void restart_count(const char* /*value*/, void* /*extra*/) {
  hits = 0;
}

}  // namespace

void define_fault_setting() {
  DefineCustomStringVariable("learned_dict.fault", "Makes a fault point act, in test builds.",
                             nullptr, &setting, "", PGC_SUSET, GUC_NOT_IN_SAMPLE, nullptr,
                             restart_count, nullptr);
}

void fault_point(const char* name) {
  const std::size_t length = std::strlen(name);
  if (std::strncmp(setting, name, length) != 0 || setting[length] != ':') return;
  const char* action = setting + length + 1;
  const char* passes = std::strchr(action, ':');
  if (passes != nullptr && hits++ < std::strtol(passes + 1, nullptr, 10)) return;

  if (std::string_view(action).starts_with("wait")) {
    DirectFunctionCall1(pg_advisory_lock_shared_int8, Int64GetDatum(1));
    DirectFunctionCall1(pg_advisory_unlock_shared_int8, Int64GetDatum(1));
    return;
  }
  if (std::string_view(action).starts_with("nap")) {
    pg_usleep(50'000);
    return;
  }
  if (std::string_view(action).starts_with("crash")) {
    // So that recovery sees exactly the steps before this point.
    XLogFlush(XactLastRecEnd);
    ereport(LOG, errmsg_internal("crashing at fault point \"%s\"", name));
    std::raise(SIGKILL);
  }
  ereport(ERROR, errmsg_internal("error at fault point \"%s\"", name));
}

}  // namespace learned_bin

#endif
