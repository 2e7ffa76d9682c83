#ifndef PREFETCHD_PREFETCH_ISSUE_SSD_READ_AHEAD_H_
#define PREFETCHD_PREFETCH_ISSUE_SSD_READ_AHEAD_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/block_mask.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"
#include "tiers/fetcher.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Reads from the SSD into DRAM the blocks that the arbiter has admitted for
// that. An SSD works on many reads at once and has no head, so there is nothing
// to plan: they start as soon as the turn's replies have gone.
//
// Predicting takes CPU time that an SSD hit would not otherwise need. So it
// also rations the hits that predictors see: a number for each read that
// reading ahead has served, and a trial now and then. For the event loop.
class SsdReadAhead {
 public:
  SsdReadAhead(Executor& executor, Tiers& tiers, Fetcher& fetcher);

  // Call for each read that needs the SSD, or was read ahead from it. Returns
  // whether the predictors are to see it as such.
  bool Ration(bool was_read_ahead);

  // Drops them if too many are waiting.
  void Add(Blocks origin, BlockMask blocks, PredictorMask proposers);

  // Await it before destruction.
  Task<> Stop();

 private:
  // A trial is long enough for the arbiter to learn from.
  static constexpr uint32_t kTrial = 1024;

  struct Wanted {
    Blocks origin;
    BlockMask blocks = 0;
    PredictorMask proposers = 0;
  };

  Task<> StartAfterOutput();
  void Start(const Wanted& wanted);
  bool IsOnlyOnSsd(BlockRange line) const;

  Executor& executor_;
  Tiers& tiers_;
  Fetcher& fetcher_;
  std::array<Wanted, 64> queue_;
  size_t queued_ = 0;
  uint32_t hits_to_show_ = kTrial;
  uint32_t hits_hidden_ = 0;  // Since the last trial.
  bool stopping_ = false;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_SSD_READ_AHEAD_H_
