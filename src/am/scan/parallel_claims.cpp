#include "am/scan/parallel_claims.hpp"
#include "am/server/versions.hpp"

namespace learned_bin {

SharedCursor& SharedCursor::of(IndexScanDesc scan) {
  return view<SharedCursor>(shared_area_of(scan));
}

void SharedCursor::init() {
  SpinLockInit(&mutex_);
  claims_ = 0;
}

void SharedCursor::restart() {
  SpinLockAcquire(&mutex_);
  claims_ = 0;
  SpinLockRelease(&mutex_);
}

std::uint64_t SharedCursor::peek_bytes(std::span<std::byte> next) {
  SpinLockAcquire(&mutex_);
  const std::uint64_t claims = claims_;
  if (claims > 0) std::copy_n(next_.begin(), size_, next.begin());
  SpinLockRelease(&mutex_);
  return claims;
}

bool SharedCursor::advance_bytes(std::uint64_t claims, std::span<const std::byte> next) {
  SpinLockAcquire(&mutex_);
  const bool unmoved = claims_ == claims;
  if (unmoved) {
    ++claims_;
    size_ = next.size();
    std::copy(next.begin(), next.end(), next_.begin());
  }
  SpinLockRelease(&mutex_);
  return unmoved;
}

std::uint64_t SharedCursor::peek(const GeneralIndex& index, general::Position& next) {
  StoredPosition stored;
  const std::uint64_t claims = peek_bytes(std::as_writable_bytes(std::span(&stored, 1)));
  if (claims == 0) return 0;
  next = general::Position::of_fence(index.schema(), {stored.fence.data(), stored.size});
  next.nudge(stored.nudge);
  return claims;
}

bool SharedCursor::advance(std::uint64_t claims, const general::Position& next) {
  StoredPosition stored;
  stored.nudge = next.spot().nudge;
  stored.size = static_cast<std::uint32_t>(next.store(stored.fence.data()) - stored.fence.data());
  return advance_bytes(
      claims,
      std::as_bytes(std::span(&stored, 1)).first(offsetof(StoredPosition, fence) + stored.size));
}

Size parallel_scan_size() {
  return sizeof(SharedCursor);
}

void start_parallel_scan(void* shared) {
  static_cast<SharedCursor*>(shared)->init();
}

void restart_parallel_scan(IndexScanDesc scan) {
  SharedCursor::of(scan).restart();
}

}  // namespace learned_bin
