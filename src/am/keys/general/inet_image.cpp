#include "am/keys/general/inet_image.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include <sys/socket.h>

#include "utils/inet.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

constexpr std::size_t kAddressStart = offsetof(inet_struct, ipaddr);
constexpr std::size_t kMostAddressBytes = sizeof(inet_struct::ipaddr);

std::size_t address_bytes(std::byte family) {
  return family == std::byte{PGSQL_AF_INET} ? 4 : kMostAddressBytes;
}

}  // namespace

Value inet_image(general::Bytes stored, general::Arena& arena) {
  std::array<std::byte, sizeof(inet_struct)> whole{};
  std::copy_n(stored.begin(), std::min(stored.size(), whole.size()), whole.begin());
  const std::byte family = whole[offsetof(inet_struct, family)];
  const std::byte mask_bits = whole[offsetof(inet_struct, bits)];
  const std::size_t bytes = address_bytes(family);

  std::array<std::byte, 2 + 2 * kMostAddressBytes> image{family};
  image[1 + bytes] = mask_bits;
  std::size_t size = 2 + bytes;
  for (std::size_t at = 0; at < bytes; ++at) {
    const int kept = std::clamp(std::to_integer<int>(mask_bits) - 8 * static_cast<int>(at), 0, 8);
    const auto host_mask = static_cast<std::byte>(0xff >> kept);
    const std::byte own = whole[kAddressStart + at];
    image[1 + at] = own & ~host_mask;
    image[2 + bytes + at] = own & host_mask;
    if ((own & host_mask) != std::byte{0}) size = 3 + bytes + at;
  }
  return Value::string({arena.keep({image.data(), size}), size});
}

Datum inet_from(general::Bytes image, DatumBuffer& buffer) {
  std::array<std::byte, 2 + 2 * kMostAddressBytes> whole{};
  std::copy_n(image.begin(), std::min(image.size(), whole.size()), whole.begin());
  const std::size_t bytes = address_bytes(whole[0]);

  // The server's functions trust the family and the mask, so neither may be out of range.
  std::array<std::byte, sizeof(inet_struct)> stored{};
  stored[offsetof(inet_struct, family)] =
      static_cast<std::byte>(bytes == kMostAddressBytes ? PGSQL_AF_INET6 : PGSQL_AF_INET);
  stored[offsetof(inet_struct, bits)] =
      std::min(whole[1 + bytes], static_cast<std::byte>(8 * bytes));
  for (std::size_t at = 0; at < bytes; ++at) {
    stored[kAddressStart + at] = whole[1 + at] | whole[2 + bytes + at];
  }
  return buffer.varlena_of({stored.data(), kAddressStart + bytes}, kAddressStart + bytes);
}

}  // namespace learned_bin
