#include "ssd/cleaner/cleaning_pace.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace prefetchd {

namespace {

using std::chrono::milliseconds;

// The disk counts as idle after this long without other work.
constexpr Duration kIdleTime = milliseconds(25);

// A deep queue lets a drive reorder and an array work in parallel, but a miss
// may wait behind all of it.
constexpr uint64_t kFullDepth = 8;
constexpr uint64_t kDepthBesideReads = 2;
constexpr Duration kReadsRemembered = milliseconds(250);

// Long enough that the flush and the checkpoint at a step's end cost little,
// and short enough that a stop does not wait.
constexpr Duration kLongestStep = milliseconds(800);
constexpr uint64_t kMostStepWrites = 4096;

}  // namespace

Time CleaningPace::IdleAt(uint64_t own_writes) {
  const uint64_t operations =
      disk_.stats().reads + disk_.stats().writes - own_writes;
  if (std::exchange(operations_seen_, operations) != operations ||
      !disk_.HasOpening()) {
    busy_at_ = executor_.Now();
  }
  return busy_at_ + kIdleTime;
}

uint64_t CleaningPace::Depth(bool writers_wait) {
  const uint64_t reads = disk_.stats().reads;
  if (std::exchange(reads_seen_, reads) != reads) read_at_ = executor_.Now();
  return writers_wait || executor_.Now() > read_at_ + kReadsRemembered
             ? kFullDepth
             : kDepthBesideReads;
}

void CleaningPace::NoteStep(uint64_t writes, Duration elapsed) {
  if (elapsed > kLongestStep) {
    step_writes_ = std::max(writes / 2, kFullDepth);
  } else if (elapsed < kLongestStep / 2 && writes >= step_writes_) {
    step_writes_ = std::min(step_writes_ * 2, kMostStepWrites);
  }
}

}  // namespace prefetchd
