#ifndef PREFETCHD_DAEMON_LEARNING_H_
#define PREFETCHD_DAEMON_LEARNING_H_

#include <functional>
#include <list>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/units.h"
#include "daemon/periodic_save.h"
#include "daemon/settings.h"
#include "io/event_loop.h"
#include "prefetch/runtime/engine.h"
#include "prefetch/runtime/learned_file.h"
#include "prefetch/runtime/learner_thread.h"
#include "volume/volume.h"

namespace prefetchd {

// A daemon's predictors, with their threads and their saved state. For use on
// the event loop's thread.
class Learning {
 public:
  struct Options {
    std::vector<std::string> predictors;  // From ParsePredictorList.
    Bytes memory;                         // For each.
    // Refuses so much memory for predictors, or takes note of it.
    std::function<absl::Status(Bytes)> reserve;
    bool has_ssd = false;
    Duration save_interval{0};  // 0 saves only at the end.
  };

  // Makes the predictors, and gives them what `file` has.
  Learning(EventLoop& loop, const Doorbell& predictions, LearnedFile file,
           Options options);

  PrefetchEngine& engine() { return engine_; }

  // Await Stop before the volume's own, and Join after it: a save may be
  // waiting for the state folder, and the volume's data must not.
  void Start(Volume& volume);
  Task<> Stop();
  Task<> Join() { return saving_.Join(); }

  // After Join. It blocks, and a failure is only logged.
  void Save();

  Setting AsSetting();

 private:
  std::vector<NamedPredictor> Restore(
      const std::vector<std::string>& list) const;
  Task<absl::Status> Switch(std::vector<std::string> list);
  void StartThreads();
  Task<> Collect(Volume& volume);

  EventLoop& loop_;
  const Doorbell& predictions_;
  const LearnedFile file_;
  Options options_;
  PrefetchEngine engine_;
  std::list<LearnerThread> threads_;
  Semaphore switching_;
  PeriodicSave saving_;
  bool stopping_ = false;
  TaskGroup collecting_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_LEARNING_H_
