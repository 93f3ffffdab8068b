// Every public header includes this before its own code, directly or through another.
#pragma once

// A compiler may accept -std=c++20 and still report a draft's date, so the test is against C++17's.
#if __cplusplus <= 201703L
#error "learned_dict needs C++20: compile with -std=c++20 or later"
// Compilers go on after #error, and would bury it under hundreds more. A missing file stops them.
#include "learned_dict needs C++20"
#endif
