#include "ssd/log/checkpointer.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "glog/logging.h"

namespace prefetchd {

void ApplyLoss(CacheLoss loss, Superblock& superblock) {
  if (loss == CacheLoss::kNone) return;
  superblock.marks.cold = LogMarks::kEnd;
  if (loss == CacheLoss::kEverything) {
    superblock.marks.dirty = {LogMarks::kEnd, LogMarks::kEnd};
    // The cache's own writes to the disk go unrecorded from then on.
    superblock.backing.ForgetContent();
  }
}

Checkpointer::Checkpointer(Executor& executor, MonitoredSsd& device,
                           LogWriter& log, CacheHost& host,
                           Superblock superblock)
    : device_(device),
      log_(log),
      host_(host),
      superblock_(std::move(superblock)),
      writing_(executor, 1),
      one_copy_left_(device.failed()) {
  NoticeNewDay();
}

Task<absl::Status> Checkpointer::Save() {
  const uint64_t begun = writes_begun_;
  co_await writing_.Acquire(1);
  absl::Status status;
  if (writes_begun_ == begun && !device_.failed()) {
    status = co_await Write(CacheLoss::kNone);
  }
  writing_.Release(1);
  co_return device_.failed() ? device_.failure() : status;
}

Task<absl::Status> Checkpointer::Write(CacheLoss loss) {
  if (one_copy_left_) co_return device_.failure();
  ++writes_begun_;
  superblock_.marks.durable = log_.durable();
  superblock_.written_that_day = written_today();
  bytes_counted_ = device_.bytes_sent();
  if (loss == CacheLoss::kNone) {
    EncodeSuperblock(superblock_, encoded_.span());
  } else {
    // The running cache must not act on a loss that may not get on record.
    Superblock with_loss = superblock_;
    ApplyLoss(loss, with_loss);
    EncodeSuperblock(with_loss, encoded_.span());
  }
  const absl::Status status =
      co_await WriteSuperblock(device_, encoded_.span());
  one_copy_left_ = !status.ok();
  co_return status;
}

Task<absl::Status> Checkpointer::RecordLoss(CacheLoss loss) {
  absl::Status status;
  if (loss <= recorded_loss_) co_return status;
  co_await writing_.Acquire(1);
  if (loss > recorded_loss_) status = co_await WriteLoss(loss);
  writing_.Release(1);
  co_return status;
}

Task<absl::Status> Checkpointer::SaveDiskRecord() {
  absl::Status status;
  if (!device_.failed()) status = co_await Save();
  if (!device_.failed()) co_return status;
  co_await writing_.Acquire(1);
  status = absl::OkStatus();
  if (recorded_loss_ != CacheLoss::kEverything) {
    status = co_await WriteLoss(CacheLoss::kCleanLines);
  }
  writing_.Release(1);
  co_return status;
}

Task<absl::Status> Checkpointer::WriteLoss(CacheLoss loss) {
  const absl::Status noted = co_await host_.NoteLoss(loss, superblock_.backing);
  // The SSD's fault may have been a passing one. Either record is enough, but a
  // start would prefer an earlier note's record of the disk to the SSD's.
  const absl::Status written = co_await Write(loss);
  const bool is_overruled =
      std::exchange(has_sent_note_, true) && loss != CacheLoss::kEverything;
  if (noted.ok() || (written.ok() && !is_overruled)) {
    recorded_loss_ = loss;
    co_return absl::OkStatus();
  }
  const absl::Status failure = absl::DataLossError(absl::StrCat(
      device_.failure().message(),
      "; writes are refused until that is on record, but ", noted.message()));
  LOG_EVERY_T(WARNING, 10) << failure.message();
  co_return failure;
}

void Checkpointer::NoticeNewDay() {
  const uint64_t today = host_.Today();
  if (std::exchange(superblock_.day, today) == today) return;
  superblock_.written_that_day = Bytes(0);
  bytes_counted_ = device_.bytes_sent();
}

}  // namespace prefetchd
