// An UPDATE, DELETE or MERGE of a table with partitions or heirs carries each row's identity in
// columns that belong to no table. The server allows those in any node but a scan, and takes ours
// for scans. So ours have stand-ins, and an Append of one child shows the real columns to the node
// above. The server leaves that Append out of the finished plan.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// The path itself, if its output has no such column.
Path* showing_row_identity(const PlannerInfo* root, Path* path);

// For the plan of such a path.
void hide_row_identity(const PlannerInfo* root, CustomScan& plan);

}  // namespace learned_bin
