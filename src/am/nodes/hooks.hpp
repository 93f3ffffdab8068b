// Offering the planner LearnedBinCount, LearnedBinDistinct and LearnedBinJoin.
#pragma once

namespace learned_bin {

void offer_plan_nodes();

}  // namespace learned_bin
