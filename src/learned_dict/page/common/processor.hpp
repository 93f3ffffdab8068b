// Which vector instructions the readers of columns may use.
#pragma once

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace learned_dict::page {

inline bool has_avx2() noexcept {
#ifdef __x86_64__
  return __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

}  // namespace learned_dict::page
