#ifndef PREFETCHD_BACKING_CHANGE_GUARD_H_
#define PREFETCHD_BACKING_CHANGE_GUARD_H_

#include "absl/status/status.h"
#include "async/task.h"
#include "base/units.h"

namespace prefetchd {

// Hears of every change of the backing disk before it is made, and may refuse
// it.
class ChangeGuard {
 public:
  virtual ~ChangeGuard() = default;

  // The change goes between these two. If the first fails, the change must not
  // be made; call the second all the same.
  virtual Task<absl::Status> BeginChange(ByteRange range) = 0;
  virtual void EndChange(ByteRange range) = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_CHANGE_GUARD_H_
