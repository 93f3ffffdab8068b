#include "am/keys/open_index.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "utils/fmgroids.h"
}
#pragma GCC visibility pop

namespace learned_bin {

bool is_usual_comparator(Oid type, RegProcedure comparator) {
  using Pair = std::pair<Oid, RegProcedure>;
  static constexpr std::array kUsual{
      Pair{INT2OID, F_BTINT2CMP},     Pair{INT4OID, F_BTINT4CMP},
      Pair{INT8OID, F_BTINT8CMP},     Pair{FLOAT4OID, F_BTFLOAT4CMP},
      Pair{FLOAT8OID, F_BTFLOAT8CMP}, Pair{DATEOID, F_DATE_CMP},
      Pair{TIMEOID, F_TIME_CMP},      Pair{TIMESTAMPOID, F_TIMESTAMP_CMP},
      Pair{UUIDOID, F_UUID_CMP},      Pair{TIMESTAMPTZOID, F_TIMESTAMPTZ_CMP},
      Pair{BOOLOID, F_BTBOOLCMP},     Pair{OIDOID, F_BTOIDCMP}};
  return std::ranges::count(kUsual, Pair{type, comparator}) > 0;
}

}  // namespace learned_bin
