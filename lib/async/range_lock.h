#ifndef PREFETCHD_ASYNC_RANGE_LOCK_H_
#define PREFETCHD_ASYNC_RANGE_LOCK_H_

#include "async/executor.h"
#include "async/task.h"
#include "base/intrusive_list.h"
#include "base/units.h"

namespace prefetchd {

// Lets the coroutines of one Executor take turns where their ranges overlap,
// in order of arrival.
class RangeLock {
 public:
  // A place in the queue, from construction to destruction.
  class Turn : public ListNode {
   public:
    Turn(RangeLock& lock, ByteRange range);
    ~Turn();

    // Returns once every earlier turn that overlaps this one has ended.
    Task<> Wait();

    ByteRange range() const { return range_; }

   private:
    RangeLock& lock_;
    const ByteRange range_;
    int blockers_ = 0;
    Waiter* waiter_ = nullptr;
  };

  explicit RangeLock(Executor& executor) : executor_(executor) {}

  // Whether anyone holds, or waits for, any of `range`.
  bool IsTaken(ByteRange range) const;

 private:
  Executor& executor_;
  IntrusiveList<Turn> turns_;  // No longer than the front end's queue.
};

}  // namespace prefetchd

#endif  // PREFETCHD_ASYNC_RANGE_LOCK_H_
