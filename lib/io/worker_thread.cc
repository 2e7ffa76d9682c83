#include "io/worker_thread.h"

#include <pthread.h>

#include <system_error>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "glog/logging.h"

namespace prefetchd {

absl::StatusOr<std::unique_ptr<WorkerThread>> WorkerThread::Start(
    EventLoop& loop, const char* name) {
  ASSIGN_OR_RETURN(Doorbell finished, Doorbell::Create());
  std::unique_ptr<WorkerThread> worker(
      new WorkerThread(loop, std::move(finished)));
  try {
    worker->thread_ = std::thread(&WorkerThread::Serve, worker.get());
  } catch (const std::system_error& error) {
    return absl::ErrnoToStatus(error.code().value(),
                               absl::StrCat("cannot start the thread ", name));
  }
  // The thread works as well without a name.
  pthread_setname_np(worker->thread_.native_handle(), name);
  return worker;
}

WorkerThread::~WorkerThread() {
  CHECK(turn_.TryAcquire(1)) << "a worker was dropped before its work finished";
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

Task<> WorkerThread::Call(Job job) {
  co_await turn_.Acquire(1);
  {
    const std::scoped_lock lock(mutex_);
    job_ = &job;
  }
  changed_.notify_one();
  co_await finished_.Wait(loop_);
  {
    // Taking the lock also makes what the job wrote visible to this thread.
    const std::scoped_lock lock(mutex_);
    CHECK(job_ == nullptr);
  }
  turn_.Release(1);
}

void WorkerThread::Serve() {
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return job_ != nullptr || stopping_; });
    if (stopping_) return;
    // The loop takes the lock only between jobs, so it never waits for one.
    (*job_)();
    job_ = nullptr;
    lock.unlock();
    finished_.Ring();
  }
}

}  // namespace prefetchd
