// Checking the directory and the lists of pages as a whole.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// Raises an error unless the directory is well formed and every block has exactly one use.
// Gives a notice in place of a verdict if writers spoil every attempt.
void check_directory(Relation index);

}  // namespace learned_bin
