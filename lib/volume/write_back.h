#ifndef PREFETCHD_VOLUME_WRITE_BACK_H_
#define PREFETCHD_VOLUME_WRITE_BACK_H_

#include <cstdint>
#include <optional>

#include "async/buffer_arena.h"
#include "ssd/ssd_cache.h"
#include "tiers/tiers.h"
#include "volume/reader.h"
#include "volume/request.h"

namespace prefetchd {

// A write that goes into the log as dirty lines, and to the disk later.
class WriteBack {
 public:
  // `scratch` lends lines.
  WriteBack(Executor& executor, SsdCache& ssd, Tiers& tiers, Reader& reader,
            BufferArena& scratch)
      : executor_(executor),
        ssd_(ssd),
        tiers_(tiers),
        reader_(reader),
        scratch_(scratch) {}

  // While the disk or the log is behind, a write waits for its turn first. It
  // must not hold the lock then, which those that it waits for may need.
  bool is_congested() const;
  Task<> WaitForTurn(ByteRange written, Admission admission);

  // The caller holds the lock on the lines. False if the write should go to the
  // disk after all, though part of it may be in the log by then.
  Task<bool> Append(IoBuffer written, Admission admission);

  // Returns once what was appended may be acknowledged. It needs no lock.
  Task<absl::Status> Commit(IoFlags flags);

 private:
  enum class Verdict : uint8_t {
    kOverwrites,  // Only what is dirty already.
    kAddsDirtyData,
    kOverLimit,
    kUnsuited,
  };

  BlockRange LinesOf(ByteRange written) const;
  Verdict Judge(BlockRange lines, Admission admission);
  Task<> WaitBrieflyForRoom();
  Task<bool> AppendLine(IoBuffer written, BlockRange line);

  Executor& executor_;
  SsdCache& ssd_;
  Tiers& tiers_;
  Reader& reader_;
  BufferArena& scratch_;
  std::optional<Time> full_since_;  // Writes have found no room in the log.
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_WRITE_BACK_H_
