#ifndef PREFETCHD_EMULATION_HARD_DRIVE_H_
#define PREFETCHD_EMULATION_HARD_DRIVE_H_

#include <cstddef>
#include <vector>

#include "async/executor.h"
#include "base/intrusive_list.h"
#include "emulation/disk_spec.h"
#include "emulation/disk_timing.h"
#include "emulation/platters.h"
#include "emulation/read_buffer.h"

namespace prefetchd {

// A hard drive's firmware: its queue, its read-ahead and its write cache.
// docs/drives.md has the rules in full.
//
// A read that the buffer holds, and a write that the cache has room for, need
// only the bus, and complete whatever the head is doing. Other commands queue
// for the head, which takes the one that it can reach soonest.
//
// When no command needs the head, it first reads ahead, and then *destages*: it
// writes the cache's content to the platters. No coroutine runs for that.
// CatchUp works out what was done when the next command comes.
class HardDrive final : public DiskTiming {
 public:
  // `phase` is as for Platters.
  HardDrive(Executor& executor, const HardDriveSpec& spec, double phase = 0);

  Task<> Serve(Io io) override;

 private:
  struct Command : ListNode {
    Io io;
    Time ready;  // When it has arrived and been decoded.
    bool holds_head = false;
    Waiter completion;
  };

  bool NeedsHead(const Io& io) const;
  bool IsCacheable(const Io& io) const;
  bool HasRoomFor(ByteRange range) const;
  ByteRange Missing(ByteRange read) const;

  void StartNext();
  Command& Choose() const;

  // These return when the command completes.
  Time UseBus(const Io& io, Time start);
  Time UseHead(const Io& io);
  Time ReadPlatters(ByteRange read);

  void CatchUp(Time now);
  void ReadAheadUntil(Time time);
  void Destage();
  // Takes the head over `range`, and returns when that began.
  Time Pass(ByteRange range);

  Executor& executor_;
  const HardDriveSpec spec_;
  const Platters platters_;
  ReadBuffer buffer_;

  // The head is on the track of `head_`, and its work is accounted for up to
  // `head_time_`. It has still to read ahead if `ahead_end_` lies beyond it.
  Bytes head_;
  Time head_time_;
  Bytes ahead_end_;
  ByteRange passing_;  // The last range that a command or a destage took.
  Time bus_time_;

  IntrusiveList<Command> queue_;  // In order of arrival.
  bool is_busy_ = false;          // With a command that has left the queue.
  size_t flushes_ = 0;            // That have not completed.

  std::vector<ByteRange> dirty_;  // The write cache, oldest first.
  Bytes dirty_bytes_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_HARD_DRIVE_H_
