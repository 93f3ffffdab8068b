// Places where a test can stop the server, raise an error or hold a session back.
#pragma once

namespace learned_bin {

#ifdef LEARNED_DICT_FAULTS
// Acts if learned_dict.fault is '<name>:<action>' or '<name>:<action>:<hits to let pass>'.
// The actions: error; crash, once the log is flushed; wait, for advisory lock 1; nap, for 50 ms.
void fault_point(const char* name);
void define_fault_setting();
#else
inline void fault_point(const char* /*name*/) {}
inline void define_fault_setting() {}
#endif

}  // namespace learned_bin
