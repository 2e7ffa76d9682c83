#include "ssd/cleaner/cleaner.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

// A busy disk gets a write all the same after this long.
constexpr Duration kLongestWait = milliseconds(100);
// A step that mostly waits for the disk to be idle ends after this long.
constexpr Duration kLongestIdleStep = seconds(2);

constexpr Duration kPollInterval = milliseconds(500);
constexpr Duration kShortestBackoff = seconds(1);
constexpr Duration kLongestBackoff = seconds(60);

uint64_t LimitInLines(const SsdTier& tier, Bytes wanted) {
  const Bytes limit = wanted == Bytes(0)
                          ? tier.capacity() / 4
                          : std::min(wanted, tier.capacity() / 2);
  return std::max<uint64_t>(limit / tier.layout().line_size, 1);
}

void Warn(const absl::Status& status) {
  LOG_EVERY_T(WARNING, 10) << status.message();
}

}  // namespace

Cleaner::Cleaner(Executor& executor, MonitoredSsd& device, LogWriter& log,
                 Checkpointer& checkpointer, SsdTier& tier, DiskScheduler& disk,
                 DiskWriter& writer, const CleanerOptions& options)
    : executor_(executor),
      device_(device),
      dirty_(checkpointer.marks().dirty),
      log_(log),
      tier_(tier),
      limit_(LimitInLines(tier, options.dirty_limit)),
      delay_(options.delay),
      elevator_(tier, log, checkpointer.marks()),
      step_(executor, log, tier, writer),
      pace_(executor, disk),
      throttle_(executor,
                [this] {
                  return admits_writes() ? static_cast<double>(dirty_lines()) /
                                               static_cast<double>(limit_)
                                         : 0;
                }),
      alarm_(executor),
      step_ended_(executor),
      running_(executor) {
  running_.Spawn(Run());
}

void Cleaner::AddTo(SsdStats& stats) const {
  const Bytes line = tier_.layout().line_size;
  stats.dirty = line * dirty_lines();
  stats.dirty_limit = dirty_limit();
  stats.nearly_clean =
      std::min(line * (step_.unflushed_lines() + unsaved_), stats.dirty);
  stats.slowed_writes = throttle_.slowed_writes();
  stats.is_slowing_writes = throttle_.is_slowing();
}

bool Cleaner::admits_writes() const {
  return !eager_ && drains_ == 0 && !device_.failed();
}

bool Cleaner::IsWithinLimit(uint64_t new_lines) const {
  return new_lines == 0 || dirty_lines() + new_lines <= limit_;
}

bool Cleaner::IsUrgent() const {
  return !admits_writes() || tail_wanted_ || dirty_lines() > limit_ / 2;
}

bool Cleaner::IsDue(Time last_clean) const {
  const Time now = executor_.Now();
  if (device_.failed()) return !tier_.is_emptied() && now >= not_before_;
  return tail_wanted_ || (!dirty_.empty() && now >= not_before_ &&
                          (now >= last_clean + delay_ || IsUrgent()));
}

void Cleaner::Wake() {
  if (device_.failed() || (!dirty_.empty() && IsUrgent())) alarm_.Ring();
}

void Cleaner::HurryTail() {
  tail_wanted_ = true;
  alarm_.Ring();
}

void Cleaner::RetryNow() {
  backoff_ = Duration(0);
  not_before_ = Time();
  alarm_.Ring();
}

void Cleaner::set_eager(bool eager) {
  eager_ = eager;
  Wake();
}

void Cleaner::set_dirty_limit(Bytes limit) {
  limit_ = LimitInLines(tier_, limit);
  Wake();
}

Task<> Cleaner::Run() {
  Time last_clean = executor_.Now();
  // The volume is still being put together.
  co_await SleepUntil(executor_, executor_.Now());
  while (!stopping_) {
    if (dirty_.empty()) last_clean = executor_.Now();
    if (!IsDue(last_clean)) {
      co_await alarm_.SleepUntil(executor_.Now() + kPollInterval);
      continue;
    }
    co_await TakeStep();
    step_ended_.NotifyAll();
    device_.changed().NotifyAll();
    // Lets those who wait for a step look at its result.
    co_await SleepUntil(executor_, executor_.Now());
  }
}

Task<> Cleaner::TakeStep() {
  const Time start = executor_.Now();
  const uint64_t writes_before = step_.disk_writes();
  const bool is_sweep = !tail_wanted_ || device_.failed();
  bool was_urgent = false;
  step_.Begin();
  if (is_sweep) {
    was_urgent = co_await StartSweepRuns();
  } else {
    co_await StartTailRuns();
  }
  const CleaningStep::Result result = co_await step_.Finish();
  unsaved_ = result.copied;
  if (!is_sweep) tail_wanted_ = false;

  const bool moved = co_await step_.MoveFailedLines();
  sweep_has_gap_ |= !moved;
  sweep_has_failures_ |= result.failed > 0;
  co_await SaveProgress(is_sweep && !sweep_has_gap_);
  unsaved_ = 0;

  if (was_urgent && result.failed == 0) {
    const uint64_t writes = step_.disk_writes() - writes_before;
    pace_.NoteStep(writes, executor_.Now() - start);
    throttle_.NoteCleaning(writes, executor_.Now() - start);
  }
  if (result.copied + result.failed > 0) NoteOutcome(result.copied > 0);
  if (result.failed > 0 && !stopping_) Warn(WhyStillDirty());
  if (device_.failed() && tier_.unwritten_lines() == 0) co_await FinishRescue();
  if (is_sweep && !elevator_.is_sweeping() && sweep_has_failures_) {
    failed_sweep_ = sweep_;
    rescue_tried_ |= sweep_is_rescue_;
  }
}

// Returns whether the cleaning was urgent throughout.
Task<bool> Cleaner::StartSweepRuns() {
  if (!elevator_.is_sweeping()) {
    elevator_.BeginSweep();
    ++sweep_;
    sweep_is_rescue_ = device_.failed();
    sweep_has_failures_ = sweep_has_gap_ = false;
  }
  const Time deadline = executor_.Now() + kLongestIdleStep;
  bool was_urgent = true;
  for (uint64_t runs = 0; runs < pace_.step_writes() && step_.has_room() &&
                          executor_.Now() < deadline;
       ++runs) {
    BlockRange run = elevator_.NextRun();
    while (run.empty() && elevator_.is_sweeping() && !stopping_) {
      co_await SleepUntil(executor_, executor_.Now());
      run = elevator_.NextRun();
    }
    if (run.empty()) break;
    was_urgent &= co_await WaitToStartRun();
    co_await step_.Start(run);
  }
  co_return was_urgent;
}

Task<> Cleaner::StartTailRuns() {
  const LogLayout& layout = tier_.layout();
  const uint64_t tail = log_.tail();
  // Their lines stay dirty until the step ends.
  PooledVector<BlockRange> runs;
  const auto is_started = [&runs](Blocks line) {
    return std::ranges::any_of(
        runs, [line](BlockRange run) { return run.Contains(line); });
  };
  for (Position at = layout.StartOf(tail);
       at < layout.StartOf(tail + 1) && runs.size() < pace_.step_writes() &&
       step_.has_room();
       ++at) {
    const Slot slot = layout.SlotOf(at);
    const LineIndex& index = tier_.index();
    // Those that have failed before are left to the sweep, which backs off.
    if (!tier_.IsDirtyAt(at) || index.IsBeyondCleaning(slot) ||
        is_started(index.LineAt(slot))) {
      continue;
    }
    runs.push_back(elevator_.RunAround(index.LineAt(slot)));
    co_await WaitToStartRun();
    co_await step_.Start(runs.back());
  }
}

// Returns whether the cleaning is urgent.
Task<bool> Cleaner::WaitToStartRun() {
  const bool is_urgent = IsUrgent();
  co_await step_.WaitForDepthBelow(
      is_urgent ? pace_.Depth(throttle_.is_engaged()) : 1);
  const Time latest = executor_.Now() + kLongestWait;
  while (!stopping_ && !IsUrgent()) {
    const Time due = std::min(pace_.IdleAt(step_.disk_writes()), latest);
    if (executor_.Now() >= due) break;
    co_await alarm_.SleepUntil(due);
  }
  // It may be only a bad stretch of the SSD, so a drain tries every line.
  if (device_.is_unreadable() && drains_ == 0) step_.CutShort();
  co_return is_urgent;
}

Task<> Cleaner::SaveProgress(bool with_sweep) {
  std::optional<SweepMark> swept;
  if (with_sweep) swept = elevator_.progress();
  bool has_more = true;
  while (has_more && !device_.failed()) {
    has_more = co_await tier_.SaveCleaning(std::exchange(swept, std::nullopt));
    has_more &= !stopping_;
  }
}

Task<> Cleaner::FinishRescue() {
  rescue_failure_ = co_await tier_.Empty();
  if (rescue_failure_.ok()) co_return;
  Warn(rescue_failure_);
  sweep_has_failures_ = true;
  NoteOutcome(/*fruitful=*/false);
}

void Cleaner::NoteOutcome(bool fruitful) {
  backoff_ = fruitful
                 ? Duration(0)
                 : std::clamp(backoff_ * 2, kShortestBackoff, kLongestBackoff);
  not_before_ = executor_.Now() + backoff_;
  rescue_tried_ |= !fruitful && device_.failed();
}

Task<> Cleaner::WaitForRescue() {
  while (!tier_.is_emptied() && !rescue_tried_ && !stopping_) {
    not_before_ = Time();
    alarm_.Ring();
    co_await step_ended_.Wait();
  }
}

Task<absl::Status> Cleaner::Drain() {
  ++drains_;
  const uint64_t earlier_sweep = sweep_;
  while (tier_.dirty_lines() > 0 && failed_sweep_ <= earlier_sweep &&
         !stopping_) {
    not_before_ = Time();
    alarm_.Ring();
    co_await step_ended_.Wait();
  }
  --drains_;
  if (tier_.dirty_lines() == 0) co_return absl::OkStatus();
  co_return stopping_ ? absl::CancelledError("the daemon is stopping")
                      : WhyStillDirty();
}

absl::Status Cleaner::WhyStillDirty() const {
  if (!rescue_failure_.ok()) return rescue_failure_;
  const SsdStats stats = tier_.Stats();
  std::vector<std::string> causes;
  if (stats.stuck > Bytes(0)) {
    causes.push_back("the disk refuses " + FormatSize(stats.stuck));
  }
  if (stats.lost > Bytes(0)) {
    causes.push_back(FormatSize(stats.lost) + " is damaged on the SSD");
  }
  if (causes.empty()) causes.push_back(FormatSize(stats.dirty) + " is left");
  const std::string message =
      device_.failed() ? absl::StrCat(FormatSize(stats.dirty),
                                      " of dirty data cannot be saved, since ",
                                      device_.failure().message())
                       : "dirty data cannot be written to the disk: " +
                             absl::StrJoin(causes, ", and ");
  return absl::DataLossError(absl::StrCat(
      message,
      "; mend or reconnect the device and try again, or restart prefetchd; "
      "only if that fails, 'prefetchctl abandon' gives the data up"));
}

Task<> Cleaner::Stop() {
  stopping_ = true;
  step_.CutShort();
  alarm_.Ring();
  step_ended_.NotifyAll();
  return running_.Join();
}

}  // namespace prefetchd
