// Memory for unpacked rows, whose size no one knows beforehand.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <utility>

#include "learned_dict/page/general/value.hpp"

namespace learned_dict::page::general {

// Hands memory out piece by piece, and takes it all back at once.
class Arena {
 public:
  // Returns memory that is aligned for any word, or does not return.
  using Allocate = void* (*)(void* owner, std::size_t bytes);

  constexpr Arena(Allocate allocate, void* owner) noexcept : allocate_(allocate), owner_(owner) {}
  // One that cannot grow, whose methods return null once it is full.
  explicit Arena(std::span<std::byte> memory) noexcept
      : start_(memory.data()), next_(start_), end_(start_ + memory.size()), fixed_end_(end_) {}

  // Where so many bytes can be written. They stay there until commit() or the next larger request.
  std::byte* reserve(std::size_t bytes) noexcept {
    return bytes <= static_cast<std::size_t>(end_ - next_) ? next_ : grow(bytes);
  }
  void commit(std::size_t bytes) noexcept { next_ += bytes; }

  Value* take_values(std::size_t count) noexcept {
    std::byte* const memory = reserve(count * sizeof(Value) + alignof(Value));
    if (memory == nullptr) return nullptr;
    const std::size_t padding = -reinterpret_cast<std::uintptr_t>(memory) % alignof(Value);
    commit(padding + count * sizeof(Value));
    return reinterpret_cast<Value*>(memory + padding);
  }

  std::byte* keep(Bytes bytes) noexcept {
    std::byte* const kept = reserve(bytes.size() + 1);
    if (kept == nullptr) return nullptr;
    std::copy(bytes.begin(), bytes.end(), kept);
    commit(bytes.size());
    return kept;
  }

  // Keeps its chunks for the next use.
  void clear() noexcept {
    current_ = nullptr;
    next_ = start_;
    end_ = fixed_end_;
    used_ = 0;
  }

  // To within its latest chunk.
  [[nodiscard]] std::size_t used() const noexcept { return used_; }

  template <class Free>
  void release(Free free) noexcept {
    while (first_ != nullptr) free(std::exchange(first_, first_->next));
    clear();
  }

 private:
  struct Chunk {
    Chunk* next;
    std::size_t bytes;
  };

  [[gnu::noinline]] std::byte* grow(std::size_t bytes) noexcept {
    constexpr std::size_t kLeast = 4096 - 64;
    constexpr std::size_t kMost = 256 << 10;
    if (allocate_ == nullptr) return nullptr;
    Chunk** link = current_ != nullptr ? &current_->next : &first_;
    while (*link != nullptr && (*link)->bytes < bytes) link = &(*link)->next;
    if (*link == nullptr) {
      // With room to spare, or requests that creep up would each leave a chunk behind.
      const std::size_t size = std::max(bytes + bytes / 2, std::clamp(used_, kLeast, kMost));
      auto* chunk = static_cast<Chunk*>(allocate_(owner_, sizeof(Chunk) + size));
      *chunk = {nullptr, size};
      *link = chunk;
    }
    current_ = *link;
    used_ += current_->bytes;
    next_ = reinterpret_cast<std::byte*>(current_ + 1);
    end_ = next_ + current_->bytes;
    return next_;
  }

  Allocate allocate_ = nullptr;
  void* owner_ = nullptr;
  Chunk* first_ = nullptr;
  Chunk* current_ = nullptr;
  std::byte* start_ = nullptr;
  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  std::byte* fixed_end_ = nullptr;
  std::size_t used_ = 0;
};

}  // namespace learned_dict::page::general
