#ifndef PREFETCHD_PREDICTORS_BNP_PRELOADER_H_
#define PREFETCHD_PREDICTORS_BNP_PRELOADER_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "base/clock.h"
#include "base/spsc_ring.h"
#include "base/units.h"
#include "predictors/bnp/extent_map.h"
#include "predictors/bnp/plan.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Proposes the extents of one plan at a time, at the pace of a hard disk less
// what misses take of it, so that they neither flood a queue nor expire there.
// NoteEvicted is for the event loop, and the rest for one other thread.
class Preloader {
 public:
  // A plan's extents past `capacity` are left out.
  explicit Preloader(size_t capacity);
  static Bytes MemoryFor(size_t capacity);

  // About how long a disk that has nothing else to do takes to read these.
  static Duration TimeFor(Extents extents);

  void NoteEvicted(Blocks block) { evicted_.TryPush(block); }
  void NoteMiss(BlockRange extent);

  // What has not been proposed by `deadline` is left out.
  void Start(const Plan& plan, float confidence, Time now, Time deadline);

  // When to call Continue. Nothing once the plan is finished.
  std::optional<Time> due() const;
  void Continue(Time now, PredictionSink& sink);

 private:
  bool IsLosingBlocks();

  SpscRing<Blocks> evicted_;
  std::vector<PackedExtent> extents_;
  size_t next_ = 0;  // The first of those that has not been proposed whole.
  Blocks reached_;   // All of the plan below this has been proposed.
  Blocks proposed_;
  Blocks lost_;  // Of those, evicted unread.
  float confidence_ = 0;
  Time due_;
  Time deadline_;
  Duration disk_busy_{0};  // An estimate of the work that the disk has.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_PRELOADER_H_
