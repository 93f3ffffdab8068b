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
  if (claims > 0) std::copy_n(next_.begin(), next.size(), next.begin());
  SpinLockRelease(&mutex_);
  return claims;
}

bool SharedCursor::advance_bytes(std::uint64_t claims, std::span<const std::byte> next) {
  SpinLockAcquire(&mutex_);
  const bool unmoved = claims_ == claims;
  if (unmoved) {
    ++claims_;
    std::copy(next.begin(), next.end(), next_.begin());
  }
  SpinLockRelease(&mutex_);
  return unmoved;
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
