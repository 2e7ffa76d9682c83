#ifndef PREFETCHD_CACHE_WRITE_BACK_H_
#define PREFETCHD_CACHE_WRITE_BACK_H_

#include <cstdint>
#include <optional>

#include "base/buffer_arena.h"
#include "cache/reader.h"
#include "cache/request.h"
#include "cache/ssd/ssd_cache.h"
#include "cache/tiers.h"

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
  Task<> WaitForTurn(ByteRange written, Keep keep);

  // The caller holds the lock on the lines. False if the write should go to the
  // disk after all, though part of it may be in the log by then.
  Task<bool> Append(Window written, Keep keep);

  // Returns once what was appended may be acknowledged. It needs no lock.
  Task<absl::Status> Commit(IoFlags flags);

 private:
  enum class Admission : uint8_t {
    kOverwrites,  // Only what is dirty already.
    kAddsDirtyData,
    kOverLimit,
    kUnsuited,
  };

  BlockRange LinesOf(ByteRange written) const;
  Admission Judge(BlockRange lines, Keep keep);
  Task<> WaitBrieflyForRoom();
  Task<bool> AppendLine(Window written, BlockRange line);

  Executor& executor_;
  SsdCache& ssd_;
  Tiers& tiers_;
  Reader& reader_;
  BufferArena& scratch_;
  std::optional<Time> full_since_;  // Writes have found no room in the log.
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_WRITE_BACK_H_
