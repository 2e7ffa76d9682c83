#ifndef PREFETCHD_EMULATION_STRIPED_ARRAY_H_
#define PREFETCHD_EMULATION_STRIPED_ARRAY_H_

#include <cstdint>
#include <deque>

#include "async/executor.h"
#include "emulation/disk_spec.h"
#include "emulation/disk_timing.h"
#include "emulation/hard_drive.h"

namespace prefetchd {

// Deals chunks out to its drives in turn, as RAID 0 does. An operation becomes
// one command for each drive that it touches, and ends with the last of them.
class StripedArray final : public DiskTiming {
 public:
  StripedArray(Executor& executor, const ArraySpec& spec);

  Task<> Serve(Io io) override;

 private:
  // How many of the array's bytes before `offset` lie on one drive.
  Bytes OffsetOn(uint64_t drive, Bytes offset) const;

  const Bytes chunk_;
  std::deque<HardDrive> drives_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_STRIPED_ARRAY_H_
