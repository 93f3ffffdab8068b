// What the access method can do, as far as each version of the server asks.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

void describe_abilities(IndexAmRoutine& am);

}  // namespace learned_bin
