#include "am/keys/general/images.hpp"

#include "am/keys/general/inet_image.hpp"
#include "am/keys/general/numeric_image.hpp"

namespace learned_bin {
namespace {

// A type of up to so many bytes keeps its zeros, so that all its strings have one length.
constexpr int16 kLongestKeptWhole = UUID_LEN;

general::Bytes bytes_at(Datum datum, std::size_t size) {
  return {reinterpret_cast<const std::byte*>(DatumGetPointer(datum)), size};
}

general::Bytes without_last(general::Bytes bytes, char filler) {
  std::size_t size = bytes.size();
  while (size > 0 && bytes[size - 1] == static_cast<std::byte>(filler)) --size;
  return bytes.first(size);
}

// The server compares intervals as if each month had 30 days, and each day 24 hours.
Int128 span_of(int32 months, int32 days) {
  return (Int128{months} * DAYS_PER_MONTH + days) * USECS_PER_DAY;
}

constexpr Uint128 kSignOfSpan = Uint128{1} << 127;

Value interval_image(const Interval& interval, general::Arena& arena, Value& variant) {
  const Uint128 span =
      static_cast<Uint128>(span_of(interval.month, interval.day) + interval.time) ^ kSignOfSpan;
  std::array<std::byte, sizeof span> bytes{};
  page::store_big(bytes.data(), 8, static_cast<std::uint64_t>(span >> 64));
  page::store_big(&bytes[8], 8, static_cast<std::uint64_t>(span));
  variant = Value::number(
      to_ordered(std::int64_t{interval.month} << 32 | static_cast<std::uint32_t>(interval.day)));
  return Value::string({arena.keep(bytes), bytes.size()});
}

Datum interval_from(Value value, Value variant, DatumBuffer& buffer) {
  const Uint128 span = Uint128{general::leading_word(value.bytes(), 0)} << 64 |
                       general::leading_word(value.bytes(), 8);
  auto& interval = view<Interval>(buffer.take(sizeof(Interval)));
  interval.month = static_cast<int32>(from_ordered(variant.number()) >> 32);
  interval.day = static_cast<int32>(variant.number());
  interval.time = static_cast<int64>((span ^ kSignOfSpan) -
                                     static_cast<Uint128>(span_of(interval.month, interval.day)));
  return PointerGetDatum(&interval);
}

}  // namespace

void DatumBuffer::report_overflow() {
  ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
          errmsg("an entry of a learned_bin index is longer than any that it could have stored"),
          errhint("REINDEX the index."));
  pg_unreachable();
}

Value ColumnImage::other_value_of(Datum datum, general::Arena& arena, Value& variant) const {
  switch (image) {
    case Image::kOrdinal: {
      const std::int64_t ordinal = ordinal_of(datum, type);
      const std::int64_t usual = usual_equal(ordinal, type);
      if (has_variant()) variant = Value::number(to_ordered(ordinal ^ usual));
      return Value::number(to_ordered(usual));
    }
    case Image::kSigned:
      return Value::number(to_ordered(DatumGetInt64(extended(datum))));
    case Image::kUnsigned:
      return Value::number(datum & page::low_mask(8 * length));
    case Image::kTid:
      return Value::number(encode_tid(*reinterpret_cast<ItemPointer>(DatumGetPointer(datum))));
    case Image::kFixedBytes: {
      const general::Bytes bytes = bytes_at(datum, length);
      return Value::string(length > kLongestKeptWhole ? without_last(bytes, 0) : bytes);
    }
    case Image::kName:
      return Value::string(bytes_at(datum, strnlen(DatumGetPointer(datum), NAMEDATALEN - 1)));
    case Image::kPadded:
      variant = Value::number(to_ordered(std::ssize(data_of(datum))));
      return Value::string(without_last(data_of(datum), ' '));
    case Image::kNumeric:
      return numeric_image(data_of(datum), arena, variant);
    case Image::kInterval:
      return interval_image(*DatumGetIntervalP(datum), arena, variant);
    case Image::kInet:
      return inet_image(data_of(datum), arena);
    case Image::kBytes:
      break;
  }
  return Value::string(data_of(datum));
}

Datum ColumnImage::other_datum_of(Value value, Value variant, DatumBuffer& buffer) const {
  const general::Bytes bytes = value.bytes();
  switch (image) {
    case Image::kOrdinal:
      return learned_bin::datum_of(from_ordered(value.number()) ^ from_ordered(variant.number()),
                                   type);
    case Image::kSigned:
      return number_as_datum(value.number());
    case Image::kUnsigned:
      return extended(value.number());
    case Image::kTid:
      return PointerGetDatum(new (buffer.take(sizeof(ItemPointerData)))
                                 ItemPointerData(decode_tid(value.number())));
    case Image::kFixedBytes:
    case Image::kName: {
      std::byte* const made = buffer.take(length);
      const std::size_t most = length - (image == Image::kName ? 1 : 0);
      std::fill(std::copy_n(bytes.data(), std::min(bytes.size(), most), made), made + length,
                std::byte{0});
      return PointerGetDatum(made);
    }
    case Image::kPadded: {
      const std::size_t size =
          std::max<std::size_t>(bytes.size(), static_cast<std::uint32_t>(variant.number()));
      const Datum made = buffer.varlena_of(bytes, size);
      std::memset(DatumGetPointer(made) + VARHDRSZ + bytes.size(), ' ', size - bytes.size());
      return made;
    }
    case Image::kNumeric:
      return numeric_from(bytes, variant, buffer);
    case Image::kInterval:
      return interval_from(value, variant, buffer);
    case Image::kInet:
      return inet_from(bytes, buffer);
    case Image::kBytes:
      break;
  }
  return buffer.varlena_of(bytes, bytes.size());
}

}  // namespace learned_bin
