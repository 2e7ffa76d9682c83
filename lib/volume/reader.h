#ifndef PREFETCHD_VOLUME_READER_H_
#define PREFETCHD_VOLUME_READER_H_

#include <memory>

#include "absl/status/status.h"
#include "async/task.h"
#include "base/buffer.h"
#include "base/pool.h"
#include "base/units.h"
#include "tiers/fetch.h"
#include "tiers/fetcher.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Serves reads: each block from DRAM, from a fetch that is under way, or by a
// new fetch from the SSD or the disk.
class Reader {
 public:
  // Longer reads are cut into pieces of `max_fetch`, which is a whole number of
  // lines, and the pieces run side by side.
  // Misses take at most `max_missing` frames of the fetcher's reserve, so that
  // a hit on the SSD never has to wait for the disk.
  Reader(Executor& executor, Tiers& tiers, Fetcher& fetcher, Blocks max_fetch,
         Blocks max_missing)
      : tiers_(tiers),
        fetcher_(fetcher),
        max_fetch_(max_fetch),
        missing_(executor, max_missing.value()) {}

  Task<absl::Status> Read(IoBuffer out, Admission admission);

  // The short cut for when every block is resident in DRAM.
  void ReadResident(IoBuffer out, Admission admission);

 private:
  using Fetches = PooledVector<std::unique_ptr<Fetch>>;
  using Reads = PooledVector<Task<absl::Status>>;

  Task<absl::Status> ReadInPieces(IoBuffer out, Admission admission,
                                  BlockRange blocks);
  Task<absl::Status> ReadPiece(IoBuffer out, Admission admission);
  Fetches OpenFetches(BlockRange blocks);
  Reads Gather(IoBuffer out, Admission admission);

  Tiers& tiers_;
  Fetcher& fetcher_;
  const Blocks max_fetch_;
  Semaphore missing_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_READER_H_
