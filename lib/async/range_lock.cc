#include "async/range_lock.h"

namespace prefetchd {

RangeLock::Turn::Turn(RangeLock& lock, ByteRange range)
    : lock_(lock), range_(range) {
  IntrusiveList<Turn>& turns = lock_.turns_;
  for (const Turn* earlier = turns.front(); earlier != nullptr;
       earlier = turns.After(*earlier)) {
    if (earlier->range_.Overlaps(range_)) ++blockers_;
  }
  turns.PushBack(*this);
}

RangeLock::Turn::~Turn() {
  const IntrusiveList<Turn>& turns = lock_.turns_;
  for (Turn* later = turns.After(*this); later != nullptr;
       later = turns.After(*later)) {
    if (later->range_.Overlaps(range_) && --later->blockers_ == 0 &&
        later->waiter_ != nullptr) {
      lock_.executor_.Wake(*later->waiter_);
    }
  }
  Unlink();
}

bool RangeLock::IsTaken(ByteRange range) const {
  for (const Turn* turn = turns_.front(); turn != nullptr;
       turn = turns_.After(*turn)) {
    if (turn->range().Overlaps(range)) return true;
  }
  return false;
}

Task<> RangeLock::Turn::Wait() {
  if (blockers_ == 0) co_return;
  Waiter waiter;
  waiter_ = &waiter;
  co_await waiter;
  waiter_ = nullptr;
}

}  // namespace prefetchd
