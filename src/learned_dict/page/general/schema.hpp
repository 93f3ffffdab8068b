// The fields of an index's rows, and their order.
#pragma once

#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/page/general/weights.hpp"

namespace learned_dict::page::general {

enum class Order : std::uint8_t {
  kPlain,   // of the numbers, or of the bytes and then the lengths
  kHinted,  // the comparator's, which weights can guess
  kOpaque,  // the comparator's
};

struct Field {
  bool is_string = false;
  Order order = Order::kPlain;
  bool bytewise = true;  // only identical values are equal
  bool descending = false;
  bool nulls_first = false;
  Weights* weights = nullptr;  // of a hinted one
};

// The key's fields come first. The host supplies what only it knows. Any of that may leave by
// longjmp, so nothing that calls it owns anything.
class Schema {
 public:
  void add_field(const Field& field) noexcept {
    assert(count_ < kMaxFields);
    fields_[count_++] = field;
  }
  void end_key() noexcept {
    key_fields_ = count_;
    for (const Field& field : fields()) uses_comparator_ |= field.order != Order::kPlain;
  }

  [[nodiscard]] std::span<const Field> fields() const noexcept { return {fields_.data(), count_}; }
  [[nodiscard]] const Field& field(std::size_t at) const noexcept { return fields_[at]; }
  [[nodiscard]] std::size_t key_fields() const noexcept { return key_fields_; }
  [[nodiscard]] bool uses_comparator() const noexcept { return uses_comparator_; }

  // In the stored order.
  [[nodiscard]] int compare(std::size_t at, Value a, Value b) const noexcept {
    return order_of<false>(at, a, b);
  }
  // The same, but for a hinted field it may be wrong, unless it is 0.
  [[nodiscard]] int guess(std::size_t at, Value a, Value b) const noexcept {
    return order_of<true>(at, a, b);
  }
  [[nodiscard]] bool equal(std::size_t at, Value a, Value b) const noexcept {
    return fields_[at].bytewise && !a.is_foreign() && !b.is_foreign() ? identical(a, b)
                                                                      : compare(at, a, b) == 0;
  }

  template <bool kMayGuess>
  [[nodiscard]] int order_of(std::size_t at, Value a, Value b) const noexcept {
    if (a.is(b)) return 0;
    const Field& field = fields_[at];
    if (a.is_null() || b.is_null()) [[unlikely]] {
      const int order = static_cast<int>(a.is_null()) - static_cast<int>(b.is_null());
      return field.nulls_first ? -order : order;
    }
    int order = 0;
    if (field.order == Order::kOpaque) {
      if (!identical(a, b)) order = compare_by_type(at, a, b);
    } else if (!field.is_string) {
      order = sign_of(a.number(), b.number());
    } else {
      const std::size_t common = common_prefix(a.bytes(), b.bytes());
      order = compare_after(a.bytes(), b.bytes(), common);
      if (field.order == Order::kHinted && order != 0) {
        order = kMayGuess ? field.weights->guess(a.bytes(), b.bytes(), common) : 0;
        if (order == 0) order = compare_by_type(at, a, b);
      }
    }
    return field.descending ? -order : order;
  }

  // Calls use() with the row's values, of which it may read the first `count`.
  template <class Use>
  auto with_values(const Value* row, std::size_t count, Use use) const noexcept {
    if (!row[0].is_bulky()) [[likely]]
      return use(row);
    return with_expanded(row[0].bytes(), count, use);
  }

  // Takes values that are not NULL and not identical, and returns -1, 0 or 1 in the type's order.
  [[nodiscard]] virtual int compare_by_type(std::size_t at, Value a, Value b) const noexcept = 0;

  // Of a value of an opaque field: a number that mostly rises with it, to start a sort with.
  [[nodiscard]] virtual std::uint64_t abbreviate(std::size_t at, Value value) const noexcept = 0;

  // Sets at least the first `count` of kMaxFields values. Returns what release() needs to free
  // them.
  virtual void* expand(Bytes bulky_row, std::size_t count, Value* values) const noexcept = 0;
  virtual void release(void* expansion) const noexcept = 0;

 protected:
  ~Schema() = default;

 private:
  template <class Use>
  [[gnu::noinline]] auto with_expanded(Bytes row, std::size_t count, Use& use) const noexcept {
    std::array<Value, kMaxFields> values;
    void* const expansion = expand(row, count, values.data());
    auto result = use(static_cast<const Value*>(values.data()));
    release(expansion);
    return result;
  }

  std::size_t count_ = 0;
  std::size_t key_fields_ = 0;
  bool uses_comparator_ = false;
  std::array<Field, kMaxFields> fields_;
};

}  // namespace learned_dict::page::general
