// The server's error for a missing operator class names neither the column nor the remedy, and
// comes before any call to the access method. So a statement is looked at before it runs.
#pragma once

namespace learned_bin {

void watch_statements();

// Looks at the running statement if that is what loaded the module, too late for the hook.
// Only the first call does anything.
void check_loading_statement();

}  // namespace learned_bin
