#ifndef PREFETCHD_IO_EMULATED_DISK_H_
#define PREFETCHD_IO_EMULATED_DISK_H_

#include <chrono>
#include <optional>

#include "absl/status/status.h"
#include "async/executor.h"
#include "async/task.h"
#include "base/clock.h"
#include "io/device.h"

namespace prefetchd {

struct DiskTiming {
  Duration positioning = std::chrono::milliseconds(8);
  double bytes_per_second = 200e6;
};

// Makes a fast device as slow as a hard disk. It serves one operation at a
// time, in order of arrival. Each costs positioning plus transfer, and a move
// forward costs no more than passing over the gap. Flushes and discards wait
// their turn but cost nothing. The data lives on `medium`.
class EmulatedDisk final : public Device {
 public:
  EmulatedDisk(Executor& executor, Device& medium, DiskTiming timing = {})
      : executor_(executor), medium_(medium), timing_(timing) {}

  const Geometry& geometry() const override { return medium_.geometry(); }
  Task<absl::Status> Submit(Io io) override;

 private:
  Duration TimeToPass(Bytes length) const;
  Duration TimeToReach(Bytes offset) const;

  Executor& executor_;
  Device& medium_;
  const DiskTiming timing_;
  // Where and when the last operation that was accepted will end.
  std::optional<Bytes> head_;
  Time busy_until_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_EMULATED_DISK_H_
