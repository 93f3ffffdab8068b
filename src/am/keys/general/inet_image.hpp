// An inet or cidr as bytes that keep its order: its family, its network's address, the length of
// its mask, and the host's part of the address less the zeros that end it.
#pragma once

#include "am/keys/general/images.hpp"

namespace learned_bin {

// Takes the varlena's data.
Value inet_image(general::Bytes stored, general::Arena& arena);

// Takes any bytes.
Datum inet_from(general::Bytes image, DatumBuffer& buffer);

}  // namespace learned_bin
