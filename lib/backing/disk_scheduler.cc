#include "backing/disk_scheduler.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

constexpr std::chrono::hours kFailureRemembered(1);
constexpr float kDetoursRemembered = 64;

// The kernel merges neighbours that reach it in one batch. A miss would then
// wait for the prefetch behind it, and a stream's requests would all end at
// once and leave the disk idle. Only short writes gain by it.
bool GoesAlone(const Io& io) {
  return io.op == Op::kRead ||
         (io.op == Op::kWrite && io.range.size() >= KiB(128));
}

void WarnSparingly(const absl::Status& failure) {
  LOG_EVERY_T(WARNING, 1) << failure.message();
}

}  // namespace

absl::StatusOr<std::optional<uint32_t>> ParsePrefetchDepth(
    absl::string_view text) {
  if (absl::EqualsIgnoreCase(text, "auto")) return std::nullopt;
  uint32_t depth = 0;
  if (absl::SimpleAtoi(text, &depth) && depth >= 1 &&
      depth <= kMaxPrefetchDepth) {
    return depth;
  }
  return absl::InvalidArgumentError(
      absl::StrCat("it must be from 1 to ", kMaxPrefetchDepth, ", or auto"));
}

Task<> DiskScheduler::WaitForOpening() {
  while (!HasOpening()) co_await opening_.Wait();
}

bool DiskScheduler::HasRoom() const {
  if (parallelism() == 1) return HasOpening() && !is_awaited();
  // The rest is kept for what is read beside a miss.
  return queue_.in_flight() < parallelism() &&
         prefetching_ < limits_.prefetch_bytes / 2;
}

Task<> DiskScheduler::WaitForRoom() {
  while (!HasRoom()) co_await opening_.Wait();
}

void DiskScheduler::NotifyOfRoom() {
  if (HasOpening() || HasRoom()) opening_.NotifyAll();
  progress_.NotifyAll();
}

Blocks DiskScheduler::Anticipation() const {
  // With no other request waiting, the head stays anyway.
  if (waiting_ < 2) return {};
  return Blocks(static_cast<uint64_t>(
      std::ceil(anticipation_.BestTime() / model_.transfer())));
}

void DiskScheduler::BeginWait(BlockRange read) {
  if (model_.NeedsSeek(head_, read.begin)) {
    miss_seek_.Add(model_.Positioning(head_, read.begin));
  }
  anticipation_.NoteMiss(read.begin, executor_.Now(), model_);
  BeginWait();
}

void DiskScheduler::EndWait(BlockRange read) {
  anticipation_.NoteReply(read.end, executor_.Now());
  EndWait();
}

void DiskScheduler::BeginWait() {
  idle_times_.Record(idle_so_far());
  ++waiting_;
}

void DiskScheduler::EndWait() {
  if (--waiting_ > 0) return;
  idle_since_ = executor_.Now();
  NotifyOfRoom();
}

bool DiskScheduler::HasFailedOn(BlockRange blocks) const {
  return failures_ > 0 &&
         std::ranges::any_of(failed_, [&](const Failure& failure) {
           return failure.blocks.Overlaps(blocks) &&
                  executor_.Now() - failure.time < kFailureRemembered;
         });
}

Duration DiskScheduler::PrefetchBacklog() const {
  return std::clamp(prefetches_end_ - executor_.Now(), Duration(0),
                    prefetch_work_);
}

Duration DiskScheduler::Schedule(BlockRange blocks, Priority priority) {
  const auto cost = std::chrono::duration_cast<Duration>(
      std::chrono::duration<float>(model_.Cost(head_, blocks)));
  const Time now = executor_.Now();
  busy_until_ =
      (demands_ + prefetches_ > 0 ? std::max(busy_until_, now) : now) + cost;
  if (priority == Priority::kPrefetch) {
    prefetches_end_ = busy_until_;
  } else {
    const float saved =
        model_.seek() - model_.Positioning(demand_head_, blocks.begin);
    detour_ += (saved - detour_) / kDetoursRemembered;
    demand_head_ = blocks.end;
  }
  head_ = blocks.end;
  return cost;
}

Task<absl::Status> DiskScheduler::Submit(Io io, Priority priority,
                                         PredictorMask proposers) {
  const bool is_prefetch = priority == Priority::kPrefetch;
  const bool is_read = io.op == Op::kRead;
  const bool moves_head = is_read || io.op == Op::kWrite;
  const BlockRange blocks = BlocksCovering(io.range);
  const bool seeks = moves_head && model_.NeedsSeek(head_, blocks.begin);
  const Duration cost = moves_head ? Schedule(blocks, priority) : Duration(0);
  if (proposers != 0) last_proposers_ = proposers;

  uint32_t& in_flight = is_prefetch ? prefetches_ : demands_;
  const Bytes bytes = is_prefetch ? io.range.size() : Bytes(0);
  const Duration work = is_prefetch ? cost : Duration(0);
  const Time start = executor_.Now();
  ++in_flight;
  if (seeks) queue_.Begin(start);
  prefetching_ += bytes;
  prefetch_work_ += work;
  if (!is_read) BeginWait();
  const Task<absl::Status> performing = disk_.Submit(io);
  if (GoesAlone(io)) executor_.SendOutput();
  const absl::Status status = co_await performing;
  if (!is_read) EndWait();
  --in_flight;
  prefetching_ -= bytes;
  prefetch_work_ -= work;

  const Time end = executor_.Now();
  if (seeks) {
    queue_.End(end, model_.IsSeek(static_cast<float>(ToSeconds(end - start)) -
                                  model_.Transfer(blocks.size())));
  }
  if (is_read) anticipation_.NoteCompletion(start);
  model_.Learn(io.op, blocks, start, end);
  if (is_read && !status.ok()) {
    failed_[failures_++ % failed_.size()] = {blocks, start};
  }
  stats_.Count(disk_, io, status);
  if (!status.ok()) WarnSparingly(status);
  NotifyOfRoom();
  co_return status;
}

}  // namespace prefetchd
