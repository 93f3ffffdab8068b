#include "am/scan/parallel_claims.hpp"

#include "am/callbacks.hpp"

namespace learned_bin {

SharedCursor& SharedCursor::of(IndexScanDesc scan) {
#if PG_VERSION_NUM >= 180000
  const Size offset = scan->parallel_scan->ps_offset_am;
#else
  const Size offset = scan->parallel_scan->ps_offset;
#endif
  return view<SharedCursor>(reinterpret_cast<std::byte*>(scan->parallel_scan) + offset);
}

void SharedCursor::init() {
  SpinLockInit(&mutex_);
  started_ = false;
}

void SharedCursor::restart() {
  SpinLockAcquire(&mutex_);
  started_ = false;
  SpinLockRelease(&mutex_);
}

std::optional<Coordinate> SharedCursor::peek() const {
  if (!started_) return std::nullopt;
  return static_cast<Coordinate>(next_.get());
}

std::optional<Coordinate> SharedCursor::next() {
  SpinLockAcquire(&mutex_);
  const std::optional<Coordinate> next = peek();
  SpinLockRelease(&mutex_);
  return next;
}

bool SharedCursor::advance(std::optional<Coordinate> from, Coordinate to) {
  SpinLockAcquire(&mutex_);
  const bool unmoved = peek() == from;
  if (unmoved) {
    started_ = true;
    next_.set(static_cast<Position>(to));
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
