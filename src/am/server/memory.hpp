// Memory in the server's contexts, which free it after an error too.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// Uninitialised, and of any size.
template <class T>
std::span<T> allocate(std::size_t count, MemoryContext context = CurrentMemoryContext) {
  static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= MAXIMUM_ALIGNOF);
  // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
  return {static_cast<T*>(MemoryContextAllocHuge(context, mul_size(count, sizeof(T)))), count};
}

template <class T>
std::span<T> allocate_zeroed(std::size_t count, MemoryContext context = CurrentMemoryContext) {
  const std::span<T> all = allocate<T>(count, context);
  std::memset(static_cast<void*>(all.data()), 0, all.size_bytes());
  return all;
}

inline std::byte* allocate_bytes(std::size_t count) {
  return allocate<std::byte>(count).data();
}

// A growing array in the memory context that is current at its first push.
template <class T>
class Vector {
 public:
  void push(const T& value) {
    if (size_ == room_.size()) {
      room_ = size_ == 0 ? allocate<T>(8)
                         : std::span<T>(
                               static_cast<T*>(repalloc_huge(room_.data(), 2 * room_.size_bytes())),
                               2 * size_);
    }
    room_[size_++] = value;
  }

  void release() {
    if (!room_.empty()) pfree(room_.data());
    *this = {};
  }

  [[nodiscard]] std::span<T> items() const { return room_.first(size_); }

 private:
  std::span<T> room_;
  std::size_t size_ = 0;
};

// `name` must outlive the context.
inline MemoryContext make_context(MemoryContext parent, const char* name) {
  return AllocSetContextCreateInternal(parent, name, ALLOCSET_SMALL_MINSIZE,
                                       ALLOCSET_SMALL_INITSIZE, ALLOCSET_DEFAULT_MAXSIZE);
}

// For an object whose type may need more alignment than palloc() gives. It is never destroyed, and
// `allocation` is what to free.
template <class T>
void* allocate_aligned(void*& allocation) {
  allocation = palloc(sizeof(T) + alignof(T));
  return reinterpret_cast<void*>(TYPEALIGN(alignof(T), allocation));
}

}  // namespace learned_bin
