#include "daemon/periodic_save.h"

#include <algorithm>
#include <mutex>
#include <utility>

#include "base/status_macros.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

// A save holds the sections up to three times over. They come to less than two
// thirds of the predictors' memory, and each has a limit of its own.
Bytes MemoryToSave(Bytes predictors) {
  return std::min(predictors * 2, GiB(1));
}

}  // namespace

PeriodicSave::PeriodicSave(EventLoop& loop, Subject subject)
    : loop_(loop),
      subject_(std::move(subject)),
      alarm_(loop.executor()),
      repeating_(loop.executor()) {}

void PeriodicSave::Start(Duration interval) {
  repeating_.Spawn(Repeat(interval));
}

void PeriodicSave::BeginStop() {
  stopping_ = true;
  alarm_.Ring();
}

Task<> PeriodicSave::Repeat(Duration interval) {
  while (!stopping_) {
    co_await alarm_.SleepUntil(loop_.executor().Now() + interval);
    if (stopping_) break;
    const absl::Status status = co_await SaveIfChanged();
    LOG_IF(WARNING, !status.ok())
        << "what the predictors have learned is not saved for now: "
        << status.message();
  }
}

Task<absl::Status> PeriodicSave::SaveIfChanged() {
  const uint64_t reads = subject_.engine.reads_needed();
  if (reads == reads_saved_) co_return absl::OkStatus();
  const Bytes memory = subject_.engine.memory();
  CO_RETURN_IF_ERROR(subject_.reserve(memory + MemoryToSave(memory)));

  LearnedFile::Sections sections;
  absl::Status status;
  co_await subject_.switching.Acquire(1);
  for (PredictorId id; id.value() < kMaxPredictors && status.ok(); ++id) {
    status = co_await Copy(id, sections);
  }
  subject_.switching.Release(1);
  CO_RETURN_IF_ERROR(status);

  const std::function<absl::Status()> write = [&] {
    return subject_.file.Update(std::move(sections));
  };
  CO_RETURN_IF_ERROR(co_await loop_.RunBlocking(write));
  reads_saved_ = reads;
  co_return absl::OkStatus();
}

Task<absl::Status> PeriodicSave::Copy(PredictorId id,
                                      LearnedFile::Sections& sections) {
  const NamedPredictor* lent = subject_.engine.Lend(id);
  if (lent == nullptr) co_return absl::OkStatus();
  const auto thread = std::ranges::find(
      subject_.threads, lent->predictor->lane(), &LearnerThread::lane);
  const std::function<absl::Status()> copy = [&] {
    std::unique_lock<std::mutex> paused;
    if (thread != subject_.threads.end()) paused = thread->Pause();
    sections[lent->name] = lent->predictor->Save();
    return absl::OkStatus();
  };
  absl::Status status = co_await loop_.RunBlocking(copy);
  subject_.engine.TakeBack();
  co_return status;
}

}  // namespace prefetchd
