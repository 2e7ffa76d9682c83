#include "daemon/learning.h"

#include <utility>

#include "base/status_macros.h"
#include "glog/logging.h"
#include "predictors/registry.h"

namespace prefetchd {

namespace {

constexpr double kLearnerCpuShare = 0.25;

}  // namespace

Learning::Learning(EventLoop& loop, const Doorbell& predictions,
                   LearnedFile file, Options options)
    : loop_(loop),
      predictions_(predictions),
      file_(std::move(file)),
      options_(std::move(options)),
      engine_(Restore(options_.predictors), options_.has_ssd),
      switching_(loop.executor(), 1),
      saving_(loop, {engine_, threads_, switching_, file_, options_.reserve}),
      collecting_(loop.executor()) {}

std::vector<NamedPredictor> Learning::Restore(
    const std::vector<std::string>& list) const {
  std::vector<NamedPredictor> all = MakePredictors(list, options_.memory);
  const auto remake = [&](size_t index) {
    return std::move(MakePredictors({list[index]}, options_.memory)[0]);
  };
  for (const std::string& warning : file_.Restore(all, remake)) {
    LOG(WARNING) << warning;
  }
  return all;
}

void Learning::Start(Volume& volume) {
  StartThreads();
  collecting_.Spawn(Collect(volume));
  if (options_.save_interval > Duration(0))
    saving_.Start(options_.save_interval);
}

void Learning::StartThreads() {
  for (const std::unique_ptr<Learner>& learner :
       engine_.learners().subspan(threads_.size())) {
    threads_.emplace_back(*learner, kLearnerCpuShare,
                          [this] { predictions_.Ring(); });
  }
}

Task<> Learning::Collect(Volume& volume) {
  while (!stopping_) {
    volume.CollectPredictions();
    co_await predictions_.Wait(loop_);
  }
}

Task<> Learning::Stop() {
  stopping_ = true;
  saving_.BeginStop();
  predictions_.Ring();
  co_await collecting_.Join();
  co_await switching_.Acquire(1);
  switching_.Release(1);
}

void Learning::Save() {
  threads_.clear();
  const absl::Status status = file_.Save(engine_.predictors());
  LOG_IF(WARNING, !status.ok())
      << "what the predictors have learned is lost: " << status.message();
}

Setting Learning::AsSetting() {
  return {
      .name = "predictors",
      .show = [this] { return DescribePredictorList(options_.predictors); },
      .prepare =
          [this](const std::string& text) -> absl::StatusOr<Setting::Change> {
        ASSIGN_OR_RETURN(std::vector<std::string> list,
                         ParsePredictorList(text));
        // For a moment there are both the old and the new.
        RETURN_IF_ERROR(options_.reserve(
            engine_.memory() + MostPredictorMemory(list, options_.memory)));
        return [this, list = std::move(list)] { return Switch(list); };
      }};
}

// Making and destroying predictors takes too long for the loop.
Task<absl::Status> Learning::Switch(std::vector<std::string> list) {
  std::vector<NamedPredictor> made;
  const std::function<absl::Status()> make = [&] {
    made = Restore(list);
    return absl::OkStatus();
  };
  const std::function<void()> drop_twins = [&] { made.clear(); };
  co_await switching_.Acquire(1);
  absl::Status status = absl::UnavailableError("the daemon is stopping");
  if (!stopping_) status = co_await loop_.RunBlocking(make);
  if (status.ok()) {
    engine_.Replace(made);
    StartThreads();
    options_.predictors = std::move(list);
    co_await loop_.TryBlocking(drop_twins);
  }
  switching_.Release(1);
  co_return status;
}

}  // namespace prefetchd
