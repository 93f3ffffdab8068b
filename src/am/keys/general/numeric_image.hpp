// A numeric as bytes that keep its order: its class; and if it is finite and not 0, its weight and
// its decimal digits, two to a byte. A negative one has those inverted, and ends with 0xff.
#pragma once

#include "am/keys/general/images.hpp"

namespace learned_bin {

// Takes the varlena's data. The variant is its display scale.
Value numeric_image(general::Bytes stored, general::Arena& arena, Value& variant);

// Takes any bytes.
Datum numeric_from(general::Bytes image, Value variant, DatumBuffer& buffer);

}  // namespace learned_bin
