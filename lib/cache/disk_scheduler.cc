#include "cache/disk_scheduler.h"

#include <algorithm>
#include <chrono>

#include "glog/logging.h"

namespace prefetchd {

namespace {

constexpr float kDetoursRemembered = 64;

void WarnSparingly(const absl::Status& failure) {
  LOG_EVERY_T(WARNING, 1) << failure.message();
}

}  // namespace

Task<> DiskScheduler::WaitForOpening() {
  while (!HasOpening()) co_await opening_.Wait();
}

Task<> DiskScheduler::WaitForLull() {
  while (!IsInLull()) co_await opening_.Wait();
}

void DiskScheduler::BeginWait() {
  lulls_.Record(lull_so_far());
  ++waiting_;
}

void DiskScheduler::EndWait() {
  if (--waiting_ > 0) return;
  lull_start_ = executor_.Now();
  if (HasOpening()) opening_.NotifyAll();
}

bool DiskScheduler::HasFailedOn(BlockRange blocks) const {
  return failures_ > 0 && std::ranges::any_of(failed_, [&](BlockRange failed) {
           return failed.Overlaps(blocks);
         });
}

float DiskScheduler::PrefetchBacklog() const {
  if (prefetches_ == 0) return 0;
  return static_cast<float>(
      std::max(ToSeconds(prefetches_end_ - executor_.Now()), 0.0));
}

void DiskScheduler::MoveHead(BlockRange blocks, Priority priority) {
  if (priority == Priority::kPrefetch) {
    const std::chrono::duration<float> busy(PrefetchBacklog() +
                                            model_.Cost(head_, blocks));
    prefetches_end_ =
        executor_.Now() + std::chrono::duration_cast<Duration>(busy);
  } else {
    const float saved =
        model_.seek() - model_.Positioning(demand_head_, blocks.begin);
    detour_ += (saved - detour_) / kDetoursRemembered;
    demand_head_ = blocks.end;
  }
  head_ = blocks.end;
}

Task<absl::Status> DiskScheduler::Submit(Io io, Priority priority,
                                         Sponsors sponsors) {
  const bool is_prefetch = priority == Priority::kPrefetch;
  const bool is_read = io.op == Op::kRead;
  const bool moves_head = is_read || io.op == Op::kWrite;
  const BlockRange blocks = BlocksCovering(io.range);
  if (moves_head) MoveHead(blocks, priority);
  if (sponsors != 0) last_sponsors_ = sponsors;

  uint32_t& in_flight = is_prefetch ? prefetches_ : demands_;
  const Bytes claim = is_prefetch ? io.range.size() : Bytes(0);
  const Time start = executor_.Now();
  ++in_flight;
  prefetching_ += claim;
  if (!is_read) BeginWait();
  const absl::Status status = co_await disk_.Submit(io);
  if (!is_read) EndWait();
  --in_flight;
  prefetching_ -= claim;

  model_.Learn(io.op, blocks, start, executor_.Now());
  if (is_read && !status.ok()) failed_[failures_++ % failed_.size()] = blocks;
  stats_.Count(io.op, io.range.size(), status);
  if (!status.ok()) WarnSparingly(status);
  if (HasOpening()) opening_.NotifyAll();
  co_return status;
}

}  // namespace prefetchd
