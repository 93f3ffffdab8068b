#include "am/server/read_ahead.hpp"

#include "am/server/fault.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "utils/spccache.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

#ifdef LEARNED_DICT_FAULTS
constexpr std::uint64_t kSlowMicroseconds = 0;  // so that tests need no slow disk
#else
constexpr std::uint64_t kSlowMicroseconds = 25;  // a copy from the kernel's cache takes about 3
#endif

// For each slow read, in multiples of effective_io_concurrency.
constexpr int kCredit = 32;

}  // namespace

Buffer ReadAhead::read(Relation table, BlockNumber block) {
  const auto reads = pgBufferUsage.shared_blks_read;
  instr_time start;
  INSTR_TIME_SET_CURRENT(start);
  const Buffer buffer = ReadBuffer(table, block);
  if (pgBufferUsage.shared_blks_read == reads) return buffer;
  instr_time taken;
  INSTR_TIME_SET_CURRENT(taken);
  INSTR_TIME_SUBTRACT(taken, start);
  if (static_cast<std::uint64_t>(INSTR_TIME_GET_MICROSEC(taken)) + 1 > kSlowMicroseconds) {
    most_ = get_tablespace_io_concurrency(table->rd_rel->reltablespace);
    credit_ = kCredit * most_;
  }
  return buffer;
}

void ReadAhead::ask_for(Relation table, BlockNumber block) {
  // The kernel reads a run of blocks ahead by itself, and in larger pieces, unless it is asked.
  if (block == std::exchange(latest_, block) + 1) return;
  fault_point("block-read-ahead");
  PrefetchBuffer(table, MAIN_FORKNUM, block);
}

}  // namespace learned_bin
