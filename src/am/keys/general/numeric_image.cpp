// The server keeps a numeric's layout to itself, but that is also its form on disk, which
// pg_upgrade holds fixed: a header of one or two words, and then digits of base 10,000.
#include "am/keys/general/numeric_image.hpp"

#include "learned_dict/page/general/heads.hpp"

namespace learned_bin {
namespace {

enum Class : std::uint8_t { kMinusInfinity = 1, kNegative, kZero, kPositive, kInfinity, kNan };

// The first word's top bits.
constexpr std::size_t kFormBits = 0xc000;
constexpr std::size_t kLongNegative = 0x4000;
constexpr std::size_t kOneWord = 0x8000;
constexpr std::size_t kStoredNan = 0xc000;
constexpr std::size_t kStoredInfinity = 0xd000;
constexpr std::size_t kStoredMinusInfinity = 0xf000;
constexpr std::size_t kLongScale = 0x3fff;
// A header of one word has a sign, six bits of scale and seven of signed weight.
constexpr std::size_t kShortNegative = 0x2000;
constexpr unsigned kShortWeightBits = 7;
constexpr int kShortLimit = 64;

constexpr std::size_t kWeightBias = 0x8000;
constexpr std::size_t kHeadBytes = 3;
constexpr std::byte kNegativeEnd{0xff};

struct Finite {
  bool is_negative;
  int weight;
  std::size_t scale;
  general::Bytes digits;
};

Finite parse(general::Bytes stored, std::size_t header) {
  if ((header & kFormBits) != kOneWord) {
    return {(header & kFormBits) == kLongNegative,
            static_cast<int16>(general::load_short(stored.data(), 1)), header & kLongScale,
            stored.subspan(4)};
  }
  const int weight =
      static_cast<int>(header % kShortLimit) - static_cast<int>(header & kShortLimit);
  return {(header & kShortNegative) != 0, weight, (header >> kShortWeightBits) % kShortLimit,
          stored.subspan(2)};
}

Value only(Class kind, general::Arena& arena) {
  const std::byte byte{kind};
  return Value::string({arena.keep({&byte, 1}), 1});
}

}  // namespace

Value numeric_image(general::Bytes stored, general::Arena& arena, Value& variant) {
  const std::size_t header = general::load_short(stored.data(), 0);
  variant = Value::number(to_ordered(0));
  if ((header & kFormBits) == kFormBits) {
    const std::size_t special = header & kStoredMinusInfinity;
    return only(special == kStoredInfinity        ? kInfinity
                : special == kStoredMinusInfinity ? kMinusInfinity
                                                  : kNan,
                arena);
  }
  const Finite number = parse(stored, header);
  variant = Value::number(to_ordered(static_cast<std::int64_t>(number.scale)));
  if (number.digits.empty()) return only(kZero, arena);

  std::byte* const image = arena.reserve(kHeadBytes + number.digits.size() + 1);
  const std::size_t weight = (kWeightBias + number.weight) ^ (number.is_negative ? 0xffff : 0);
  image[0] = std::byte{number.is_negative ? kNegative : kPositive};
  page::store_big(image + 1, 2, weight);
  std::size_t size = kHeadBytes;
  const auto put = [&](std::size_t pair) {
    image[size++] = static_cast<std::byte>(number.is_negative ? 99 - pair : pair);
  };
  const std::size_t count = number.digits.size() / 2;
  for (std::size_t at = 0; at < count; ++at) {
    const std::size_t digit = general::load_short(number.digits.data(), at);
    put(digit / 100);
    if (digit % 100 != 0 || at + 1 < count) put(digit % 100);
  }
  if (number.is_negative) image[size++] = kNegativeEnd;
  arena.commit(size);
  return Value::string({image, size});
}

Datum numeric_from(general::Bytes image, Value variant, DatumBuffer& buffer) {
  const auto byte = [&](std::size_t at) { return std::to_integer<std::size_t>(image[at]); };
  const std::size_t kind = image.empty() ? std::size_t{kNan} : byte(0);
  const bool is_negative = kind == kNegative && image.size() > kHeadBytes + 1;
  const bool has_digits = is_negative || (kind == kPositive && image.size() > kHeadBytes);
  const std::size_t pairs = has_digits ? image.size() - kHeadBytes - (is_negative ? 1 : 0) : 0;
  const int weight = has_digits
                         ? static_cast<int>((byte(1) << 8 | byte(2)) ^ (is_negative ? 0xffff : 0)) -
                               static_cast<int>(kWeightBias)
                         : 0;
  const std::size_t scale = variant.number() & kLongScale;

  std::byte* const made = buffer.take(VARHDRSZ + 4 + pairs + 1);
  std::size_t words = 0;
  const auto put = [&](std::size_t word) { general::store_short(made + VARHDRSZ, words++, word); };
  if (!has_digits && kind != kZero) {
    put(kind == kInfinity ? kStoredInfinity
                          : (kind == kMinusInfinity ? kStoredMinusInfinity : kStoredNan));
  } else if (scale < kShortLimit && weight >= -kShortLimit && weight < kShortLimit) {
    put(kOneWord | (is_negative ? kShortNegative : 0) | scale << kShortWeightBits |
        (weight & page::low_mask(kShortWeightBits)));
  } else {
    put((is_negative ? kLongNegative : 0) | scale);
    put(static_cast<std::uint16_t>(weight));
  }
  const auto pair = [&](std::size_t at) -> std::size_t {
    if (at == pairs) return 0;
    const std::size_t stored = std::min<std::size_t>(byte(kHeadBytes + at), 99);
    return is_negative ? 99 - stored : stored;
  };
  for (std::size_t at = 0; at < pairs; at += 2) put(100 * pair(at) + pair(at + 1));
  SET_VARSIZE(made, VARHDRSZ + 2 * words);
  return PointerGetDatum(made);
}

}  // namespace learned_bin
