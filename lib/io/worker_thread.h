#ifndef PREFETCHD_IO_WORKER_THREAD_H_
#define PREFETCHD_IO_WORKER_THREAD_H_

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "async/sync.h"
#include "async/task.h"
#include "io/event_loop.h"

namespace prefetchd {

// A lasting thread that makes blocking calls for the coroutines of one loop.
//
// EventLoop::RunBlocking starts a thread for each call, and that can wait for
// memory which the kernel can free only by writing to this very volume. So
// whatever a request may wait for runs here instead: handing work over starts
// no thread and allocates nothing.
//
// Start, use and destroy it on the loop's thread. Calls run one at a time, in
// order of arrival, so work that must not wait for other work needs a worker
// of its own.
class WorkerThread {
 public:
  // Call it before I/O begins. The thread inherits the caller's signal mask and
  // its standing as an I/O flusher. `name`, of up to 15 bytes, shows in `ps`.
  static absl::StatusOr<std::unique_ptr<WorkerThread>> Start(EventLoop& loop,
                                                             const char* name);

  WorkerThread(const WorkerThread&) = delete;
  WorkerThread& operator=(const WorkerThread&) = delete;
  // Every Run must have finished.
  ~WorkerThread();

  // Calls `work` on the thread, and returns what it returns. The loop goes on
  // meanwhile, so `work` must touch nothing that other coroutines use.
  template <typename Work, typename Result = std::invoke_result_t<Work&>>
  Task<Result> Run(Work work) {
    if constexpr (std::is_void_v<Result>) {
      co_await Call(work);
    } else {
      std::optional<Result> result;
      const auto keep_result = [&] { result.emplace(work()); };
      co_await Call(keep_result);
      // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the work has run.
      co_return *std::move(result);
    }
  }

 private:
  using Job = absl::FunctionRef<void()>;

  WorkerThread(EventLoop& loop, Doorbell finished)
      : loop_(loop),
        finished_(std::move(finished)),
        turn_(loop.executor(), 1) {}

  Task<> Call(Job job);
  void Serve();

  EventLoop& loop_;
  const Doorbell finished_;
  Semaphore turn_;

  std::mutex mutex_;
  std::condition_variable changed_;
  const Job* job_ = nullptr;  // Under `mutex_`. Null once it has run.
  bool stopping_ = false;     // Under `mutex_`.
  std::thread thread_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_WORKER_THREAD_H_
