// What the server asks about operator classes.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

bool validate_operator_class(Oid operator_class);

}  // namespace learned_bin
