// Where LearnedBinJoin gives the answer of the server's joins, and has no other effect than theirs.
#pragma once

#include "am/nodes/join/choice.hpp"

namespace learned_bin {

bool is_safe_to_join(PlannerInfo* root, const JoinSides& sides);

}  // namespace learned_bin
