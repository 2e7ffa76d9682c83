#ifndef PREFETCHD_EMULATION_SIMPLE_DISK_H_
#define PREFETCHD_EMULATION_SIMPLE_DISK_H_

#include <optional>

#include "async/executor.h"
#include "emulation/disk_spec.h"
#include "emulation/disk_timing.h"

namespace prefetchd {

// Serves one operation at a time, in order of arrival. Each costs positioning
// plus transfer, and a move forward costs no more than passing over the gap.
// Flushes and discards wait their turn but cost nothing.
class SimpleDisk final : public DiskTiming {
 public:
  SimpleDisk(Executor& executor, const SimpleDiskSpec& spec)
      : executor_(executor), spec_(spec) {}

  Task<> Serve(Io io) override;

 private:
  Duration TimeToReach(Bytes offset) const;

  Executor& executor_;
  const SimpleDiskSpec spec_;
  // Where and when the last operation that was accepted will end.
  std::optional<Bytes> head_;
  Time busy_until_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_SIMPLE_DISK_H_
