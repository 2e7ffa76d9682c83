#ifndef PREFETCHD_DAEMON_PERIODIC_SAVE_H_
#define PREFETCHD_DAEMON_PERIODIC_SAVE_H_

#include <cstdint>
#include <functional>
#include <list>

#include "absl/status/status.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/clock.h"
#include "base/units.h"
#include "io/event_loop.h"
#include "prefetch/runtime/engine.h"
#include "prefetch/runtime/learned_file.h"
#include "prefetch/runtime/learner_thread.h"

namespace prefetchd {

// Saves what the predictors have learned while they run, so that a crash costs
// little of it. For use on the event loop's thread, which it never blocks: it
// lends one predictor at a time to another thread, which copies that one's
// state. The others carry on, and all do while the file is written.
class PeriodicSave {
 public:
  // What it works on. All of it must outlive Join.
  struct Subject {
    PrefetchEngine& engine;
    std::list<LearnerThread>&
        threads;  // Those that step the engine's learners.
    // Its one unit is held by whoever changes the predictors or the threads.
    Semaphore& switching;
    const LearnedFile& file;
    // Refuses so much memory for predictors, or takes note of it.
    std::function<absl::Status(Bytes)> reserve;
  };

  PeriodicSave(EventLoop& loop, Subject subject);

  // Calls SaveIfChanged after each `interval`, and logs its failures.
  void Start(Duration interval);

  // No save begins after the first. The second waits for one that has begun.
  void BeginStop();
  Task<> Join() { return repeating_.Join(); }

  // Writes nothing unless a read has needed the disk or a prefetch since the
  // last save, so that an idle machine's disks can sleep. After a failure the
  // older file stays.
  Task<absl::Status> SaveIfChanged();

 private:
  Task<> Repeat(Duration interval);
  Task<absl::Status> Copy(PredictorId id, LearnedFile::Sections& sections);

  EventLoop& loop_;
  const Subject subject_;
  uint64_t reads_saved_ = 0;
  bool stopping_ = false;
  Alarm alarm_;
  TaskGroup repeating_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_PERIODIC_SAVE_H_
