#ifndef PREFETCHD_VOLUME_WRITER_H_
#define PREFETCHD_VOLUME_WRITER_H_

#include <memory>

#include "async/buffer_arena.h"
#include "volume/mode.h"
#include "volume/write_back.h"
#include "volume/write_through.h"

namespace prefetchd {

// Serves everything but reads. It chooses the path for each change, and lets
// overlapping changes take turns.
class Writer {
 public:
  static constexpr Bytes kScratchMemory = MiB(1);

  // `ssd` is null if there is none.
  Writer(Executor& executor, Tiers& tiers, Reader& reader, DiskWriter& disk,
         SsdCache* ssd);

  // A write, a discard or a zeroing.
  Task<absl::Status> Change(Request request, Mode mode, Admission admission);
  Task<absl::Status> Flush();

  // Gives up the dirty lines that cannot be cleaned, and returns their size.
  // Reads then find the disk's older content.
  Task<absl::StatusOr<Bytes>> Abandon();

 private:
  Task<absl::Status> Attempt(const Request& request, Mode mode,
                             Admission admission);
  Task<absl::Status> WaitForLog(BlockRange lines);
  Task<bool> AbandonLine(BlockRange line);

  Tiers& tiers_;
  DiskWriter& disk_;
  SsdCache* ssd_;
  BufferArena scratch_;
  WriteThrough write_through_;
  std::unique_ptr<WriteBack> write_back_;  // Null without an SSD.
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_WRITER_H_
