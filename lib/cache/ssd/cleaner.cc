#include "cache/ssd/cleaner.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

// The disk counts as idle after this long without other work. A busy one gets
// a write all the same after the longest wait.
constexpr Duration kIdleTime = milliseconds(25);
constexpr Duration kLongestWait = milliseconds(100);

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
      log_(log),
      dirty_(checkpointer.marks().dirty),
      tier_(tier),
      disk_(disk),
      writer_(writer),
      limit_(LimitInLines(tier, options.dirty_limit)),
      delay_(options.delay),
      pass_(device, log, checkpointer, tier, writer),
      alarm_(executor),
      pass_ended_(executor),
      running_(executor) {
  running_.Spawn(Run());
}

bool Cleaner::Admits(uint64_t lines, uint64_t new_lines) const {
  // The tail cannot pass a dirty line, so the stretch of log that has them is
  // limited as well as their number.
  const uint64_t stretch =
      dirty_.empty() ? 0 : (log_.head() - dirty_.begin).value();
  return !eager_ && drains_ == 0 && !device_.failed() &&
         tier_.dirty_lines() + new_lines <= limit_ &&
         stretch + lines <= tier_.capacity() / tier_.layout().line_size;
}

bool Cleaner::IsUrgent() const {
  return eager_ || drains_ > 0 || device_.failed() ||
         tier_.dirty_lines() > limit_ / 2 ||
         (log_.head() - dirty_.begin).value() >
             tier_.capacity() / tier_.layout().line_size * 2 / 3;
}

void Cleaner::Wake() {
  if (device_.failed() || (!dirty_.empty() && IsUrgent())) alarm_.Ring();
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
    const Time now = executor_.Now();
    if (device_.failed()) {
      if (rescue_wanted_) co_await Rescue();
    } else if (dirty_.empty()) {
      last_clean = now;
    } else if ((now >= last_clean + delay_ || IsUrgent()) &&
               (now >= not_before_ || !log_.HasRoom(Claim::kChange))) {
      co_await CleanOldest();
      pass_ended_.NotifyAll();
      // Lets those who wait for a pass look at its result.
      co_await SleepUntil(executor_, executor_.Now());
      continue;
    }
    if (!stopping_) co_await alarm_.SleepUntil(executor_.Now() + kPollInterval);
  }
}

Task<> Cleaner::CleanOldest() {
  // A line that reached the disk before the log would leave an older, clean
  // entry looking right after a power cut.
  const Range<Position> range = dirty_;
  const absl::Status synced = co_await tier_.SyncDirty();
  if (!synced.ok()) co_return;

  pass_.Collect(range,
                std::clamp<uint64_t>(limit_ / 2, 1, CleaningPass::kMaxLines));
  co_await WriteCollected();
  if (!pass_.done()) co_return;
  const uint64_t tried = pass_.written() + pass_.failed();
  const bool advanced = co_await pass_.Finish();
  failures_ += pass_.failed();

  // No room to move the oldest line, and none to be had while it stays.
  if (!advanced && tier_.layout().SegmentOf(dirty_.begin) <= log_.tail()) {
    device_.Fail(absl::ResourceExhaustedError(
        "its log is full of data that the disk refuses"));
  }
  if (pass_.failed() > 0) Warn(WhyStillDirty());
  const bool fruitful = advanced && (tried == 0 || pass_.failed() < tried);
  backoff_ = fruitful
                 ? Duration(0)
                 : std::clamp(backoff_ * 2, kShortestBackoff, kLongestBackoff);
  not_before_ = executor_.Now() + backoff_;
  if (!advanced) co_await SleepUntil(executor_, executor_.Now() + kIdleTime);
}

Task<> Cleaner::WriteCollected() {
  while (!pass_.done()) {
    co_await WaitForIdleDisk();
    if (stopping_) break;
    co_await pass_.WriteNext();
    ++operations_seen_;  // Its own write is no sign of a busy disk.
    // It may be only a bad stretch, so a drain tries every line.
    if (device_.is_unreadable() && drains_ == 0) break;
  }
}

Task<> Cleaner::WaitForIdleDisk() {
  const Time latest = executor_.Now() + kLongestWait;
  while (!stopping_ && !IsUrgent() && executor_.Now() < latest) {
    const uint64_t operations = disk_.stats().reads + disk_.stats().writes;
    if (std::exchange(operations_seen_, operations) < operations ||
        !disk_.HasOpening()) {
      quiet_since_ = executor_.Now();
    }
    if (executor_.Now() >= quiet_since_ + kIdleTime) break;
    co_await alarm_.SleepUntil(std::min(quiet_since_ + kIdleTime, latest));
  }
}

// No mark can be saved any more, so it is all or nothing.
Task<> Cleaner::Rescue() {
  rescue_wanted_ = false;
  bool complete = true;
  // The mark may have moved for a pass that the failure cut short. Those lines
  // are on the disk, but still count as dirty.
  Range<Position> left = {tier_.layout().StartOf(log_.tail()), log_.head()};
  while (!left.empty() && tier_.dirty_lines() > 0 && !stopping_) {
    left.begin = pass_.Collect(left, CleaningPass::kMaxLines);
    co_await WriteCollected();
    complete &= pass_.done() && pass_.failed() == 0;
    if (!pass_.done()) break;
  }
  pass_.Collect({}, 0);
  const absl::Status flushed = co_await writer_.Flush();
  if (tier_.dirty_lines() == 0 || (complete && !stopping_ && flushed.ok())) {
    co_await tier_.Empty();
  } else if (!stopping_) {
    Warn(WhyStillDirty());
  }
  ++rescues_;
  pass_ended_.NotifyAll();
}

Task<> Cleaner::WaitForRescue() {
  alarm_.Ring();
  while (rescues_ == 0 && !stopping_) co_await pass_ended_.Wait();
}

Task<absl::Status> Cleaner::Drain() {
  ++drains_;
  const uint64_t failures = failures_;
  const uint64_t rescues = rescues_;
  const Position target = dirty_.end;
  rescue_wanted_ = true;
  while (tier_.dirty_lines() > 0 && !stopping_) {
    if (device_.failed() ? rescues_ > rescues && !rescue_wanted_
                         : failures_ > failures && dirty_.begin >= target) {
      break;
    }
    not_before_ = Time();
    alarm_.Ring();
    co_await pass_ended_.Wait();
  }
  --drains_;
  if (tier_.dirty_lines() == 0) co_return absl::OkStatus();
  co_return stopping_ ? absl::CancelledError("the daemon is stopping")
                      : WhyStillDirty();
}

absl::Status Cleaner::WhyStillDirty() const {
  const SsdStats stats = tier_.Stats();
  const std::string message =
      device_.failed()
          ? absl::StrCat(FormatSize(stats.dirty),
                         " of dirty data cannot be saved, since ",
                         device_.failure().message())
          : absl::StrCat("dirty data cannot be cleaned: the disk refuses ",
                         FormatSize(stats.stuck), ", and ",
                         FormatSize(stats.lost),
                         " is damaged on the cache device");
  return absl::DataLossError(
      absl::StrCat(message, "; 'prefetchctl abandon' gives it up"));
}

Task<> Cleaner::Stop() {
  stopping_ = true;
  alarm_.Ring();
  pass_ended_.NotifyAll();
  return running_.Join();
}

}  // namespace prefetchd
