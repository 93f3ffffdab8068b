// What a session has learned of each collation. All its indexes share that, and none stores it: a
// guess is never believed, so it need not last, and it follows a change of the collation library.
#pragma once

#include "am/server/page_access.hpp"
#include "learned_dict/page/general/weights.hpp"

namespace learned_bin {

// They last as long as the session.
page::general::Weights& weights_of(Oid collation);

// As the server orders text, names and trimmed char(n). It reads no catalog after weights_of().
int compare_collated(page::general::Bytes a, page::general::Bytes b, Oid collation);

}  // namespace learned_bin
