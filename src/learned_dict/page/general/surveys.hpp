// Choosing a column's form, and telling about how large it will be.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/page/general/schema.hpp"
#include "learned_dict/page/general/symbol_code.hpp"

namespace learned_dict::page::general {

class NumberColumnSurvey : public NumberSurvey {
 public:
  NumberColumnSurvey() noexcept : NumberSurvey(sizeof(std::uint64_t)) {}

  void include(Value value) noexcept {
    ++rows_;
    has_nulls_ |= value.is_null();
    if (value.is_null() || value.is(latest_)) return;
    latest_ = value;
    if (distinct_ <= kMaxValues && note(value.number(), distinct_)) ++distinct_;
    range_.include(value.number());
  }

  [[nodiscard]] bool has_nulls() const noexcept { return has_nulls_; }

  // A wider code must start on a byte.
  [[nodiscard]] FieldCode column_code() const noexcept {
    const FieldCode least = code();
    return least.bits > kMaxFieldBits ? FieldCode{64, 0} : least;
  }
  [[nodiscard]] std::size_t bytes() const noexcept {
    return bytes_for_bits(bits_with(column_code())) + (has_nulls_ ? bytes_for_bits(rows_) : 0);
  }

 private:
  Value latest_ = Value::null();
  bool has_nulls_ = false;
};

// The distinct strings of a column, while they are few.
class StringList {
 public:
  // Its number, in order of appearance.
  std::size_t note(Bytes string) noexcept {
    constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
    std::uint64_t hash = string.size();
    for (std::size_t at = 0; at < string.size(); at += 8) {
      hash = (hash ^ hash >> 32 ^ leading_word(string, at)) * kGoldenRatio;
    }
    std::size_t at = (hash ^ hash >> 32) * kGoldenRatio >> (64 - kTableBits);
    for (; table_[at] != 0; at = (at + 1) % table_.size()) {
      if (identical(strings_[table_[at] - 1U], Value::string(string))) return table_[at] - 1U;
    }
    is_full_ = count_ == strings_.size();
    if (is_full_) return 0;
    strings_[count_++] = Value::string(string);
    table_[at] = static_cast<std::uint8_t>(count_);
    bytes_ += string.size() + sizeof(std::uint16_t);
    return count_ - 1;
  }

  // If so, it lacks some.
  [[nodiscard]] bool is_full() const noexcept { return is_full_; }
  [[nodiscard]] std::span<const Value> strings() const noexcept {
    return {strings_.data(), count_};
  }
  [[nodiscard]] unsigned code_bits() const noexcept { return bits_for(count_ - 1); }
  [[nodiscard]] std::size_t bytes_for(std::size_t entries) const noexcept {
    return sizeof(std::uint16_t) + bytes_ + bytes_for_bits(entries * code_bits());
  }

 private:
  static constexpr unsigned kTableBits = 10;

  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
  bool is_full_ = false;
  std::array<std::uint8_t, std::size_t{1} << kTableBits> table_{};  // counts into strings_ from 1
  std::array<Value, NumberSurvey::kMaxValues> strings_;             // only count_ are read
};

class StringColumnSurvey {
 public:
  static constexpr std::size_t kRepeat = ~std::size_t{0};

  // The first column's strings all come in runs, so a list could not gain.
  StringColumnSurvey(unsigned group_bits, bool may_list) noexcept
      : group_bits_(group_bits), may_list_(may_list) {}

  // Returns how many bytes it shares with the latest string, or kRepeat if it starts no run. A NULL
  // joins the run beside it.
  std::size_t include(Value value) noexcept {
    ++entries_;
    has_nulls_ |= value.is_null();
    if (value.is_null() || value.is(latest_)) return kRepeat;
    const Bytes string = value.bytes();
    const std::size_t shared = common_prefix(latest_.bytes(), string);
    if (shared == string.size() && shared == latest_.bytes().size() && runs_ > 0) return kRepeat;
    latest_ = value;
    if (may_list_ && !list_.is_full()) listed_as_ = list_.note(string);
    if ((runs_++ & low_mask(group_bits_)) == 0) {
      length_bits_ += pair_bits() * low_mask(group_bits_);
      any_shared_ = any_length_ = 0;
      head_bytes_ += string.size();
      return shared;
    }
    any_shared_ |= shared;
    any_length_ |= (string.size() - shared) * units_in_16_ / 16;
    symbols_ += string.size() - shared;
    for (const std::byte byte : string.subspan(shared))
      ++counts_[std::to_integer<std::size_t>(byte)];
    return shared;
  }

  [[nodiscard]] bool has_nulls() const noexcept { return has_nulls_; }
  [[nodiscard]] const ByteCounts& counts() const noexcept { return counts_; }
  [[nodiscard]] const StringList& list() const noexcept { return list_; }
  // The latest string's number there.
  [[nodiscard]] std::size_t listed_as() const noexcept { return listed_as_; }

  [[nodiscard]] bool prefers_list() noexcept {
    return may_list_ && runs_ > 0 && !list_.is_full() && list_.bytes_for(entries_) <= run_bytes();
  }
  [[nodiscard]] std::size_t bytes() noexcept {
    return (prefers_list() ? list_.bytes_for(entries_) : run_bytes()) +
           (has_nulls_ ? bytes_for_bits(entries_) : 0);
  }

 private:
  [[nodiscard]] std::size_t pair_bits() const noexcept {
    return bits_for(any_shared_) + bits_for(any_length_);
  }

  // Choosing a code takes long, so a recent one stands in.
  std::size_t run_bytes() noexcept {
    if (symbols_ > 2 * coded_symbols_) {
      const SymbolCode code(counts_);
      coded_symbols_ = symbols_;
      coded_bits_ = code.bits();
      alphabet_bytes_ = code.alphabet().size();
      units_in_16_ = 16 * coded_bits_ / code.unit_bits() / symbols_;
    }
    const std::size_t groups =
        (std::max<std::size_t>(runs_, 1) + low_mask(group_bits_)) >> group_bits_;
    const std::size_t open_pairs = runs_ > 0 ? (runs_ - 1) & low_mask(group_bits_) : 0;
    const std::size_t group_bits =
        length_bits_ + pair_bits() * open_pairs + 12 * groups +
        symbols_ * coded_bits_ / std::max<std::size_t>(coded_symbols_, 1);
    return alphabet_bytes_ + 4 * (groups + 1) + head_bytes_ + bytes_for_bits(group_bits) +
           (runs_ < entries_ ? 2 * groups + bytes_for_bits(entries_) : 0);
  }

  unsigned group_bits_;
  bool may_list_;
  bool has_nulls_ = false;
  Value latest_ = Value::null();
  std::size_t entries_ = 0;
  std::size_t runs_ = 0;
  std::size_t head_bytes_ = 0;
  std::size_t length_bits_ = 0;  // of the groups that are complete
  std::size_t any_shared_ = 0;   // these two gather the bits of the open group's lengths
  std::size_t any_length_ = 0;
  std::size_t symbols_ = 0;
  std::size_t coded_symbols_ = 0;
  std::size_t coded_bits_ = 0;
  std::size_t alphabet_bytes_ = 0;
  std::size_t units_in_16_ = 16;  // for so many symbols
  std::size_t listed_as_ = 0;
  ByteCounts counts_{};
  StringList list_;
};

// A search by bytes passes over half a group, and any other unpacks a whole one.
inline constexpr unsigned kGroupBits = 4;

}  // namespace learned_dict::page::general
