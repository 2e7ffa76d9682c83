#include "backing/disk_writer.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "async/sync.h"
#include "base/status_macros.h"
#include "glog/logging.h"

namespace prefetchd {

Task<absl::Status> DiskWriter::Change(Io io, Source source) {
  absl::Status status = removal_;
  if (!status.ok()) {
    // Whoever tries again at once must not keep the loop from turning.
    co_await SleepUntil(executor_, executor_.Now());
    co_return status;
  }
  if (guard_ != nullptr) status = co_await guard_->BeginChange(io.range);
  if (status.ok()) {
    const Batch batch = BeginBatch();
    status = co_await disk_.Submit(io, Priority::kDemand);
    // A flush that has failed meanwhile may have taken this change with it.
    const bool may_be_lost = batch.failed_flushes != failed_flushes_;
    if (may_be_lost) status.Update(last_failure_);
    NoteChange(io, source, status.ok());
    if (may_be_lost && source == Source::kClient) DoubtWhatIsUnflushed();
  }
  if (guard_ != nullptr) guard_->EndChange(io.range);
  co_return status;
}

void DiskWriter::NoteChange(const Io& io, Source source, bool succeeded) {
  ++last_change_;
  if (source == Source::kClient) {
    last_client_change_ = last_change_;
    if (!succeeded || !io.flags.fua) last_volatile_change_ = last_change_;
    if (succeeded && !io.flags.fua) last_acknowledged_change_ = last_change_;
  }
  const uint64_t first = io.range.begin / kRegionSize;
  const uint64_t end = std::min(io.range.end.RoundUp(kRegionSize) / kRegionSize,
                                first + kBuckets);
  for (uint64_t region = first; region < end; ++region) {
    last_change_by_region_[region % kBuckets] = last_change_;
  }
}

Task<absl::Status> DiskWriter::Flush(Batch batch) {
  CO_RETURN_IF_ERROR(co_await FlushThrough(last_change_));
  co_return batch.failed_flushes == failed_flushes_ ? absl::OkStatus()
                                                    : last_failure_;
}

Task<absl::Status> DiskWriter::FlushForClient() {
  const absl::Status status = co_await FlushThrough(last_client_change_);
  co_return has_lost_writes() ? lost_writes_ : status;
}

// Those that wait together share one flush.
Task<absl::Status> DiskWriter::FlushThrough(uint64_t change) {
  absl::Status status;
  if (flushed_ >= change) co_return status;
  co_await flushing_.Acquire(1);
  if (flushed_ < change) {
    const uint64_t covered = last_change_;
    status = co_await disk_.Submit({.op = Op::kFlush}, Priority::kDemand);
    if (status.ok()) {
      flushed_ = covered;
    } else {
      co_await NoteFailedFlush(status);
    }
  }
  flushing_.Release(1);
  co_return status;
}

Task<> DiskWriter::NoteFailedFlush(const absl::Status& failure) {
  ++failed_flushes_;
  last_failure_ = failure;
  if (last_volatile_change_ > flushed_) DoubtWhatIsUnflushed();
  if (last_acknowledged_change_ <= flushed_ || has_lost_writes()) co_return;

  lost_writes_ = absl::Status(
      failure.code(),
      absl::StrCat("the disk may have lost writes that were not flushed yet (",
                   failure.message(),
                   "); mend it, restart prefetchd and check the filesystem"));
  LOG(ERROR) << lost_writes_.message();
  if (note_lost_writes_) co_await note_lost_writes_();
}

void DiskWriter::DoubtWhatIsUnflushed() {
  in_doubt_ = true;
  for (size_t bucket = 0; bucket < kBuckets; ++bucket) {
    if (last_change_by_region_[bucket] > flushed_) {
      in_doubt_by_region_.set(bucket);
    }
  }
}

Task<> DiskWriter::NoteRemoval(absl::Status cause) {
  removal_ = cause;
  co_await flushing_.Acquire(1);
  co_await NoteFailedFlush(cause);
  flushing_.Release(1);
}

void DiskWriter::NoteReturn() {
  removal_ = absl::OkStatus();
  if (has_lost_writes()) return;
  in_doubt_ = false;
  in_doubt_by_region_.reset();
}

bool DiskWriter::MayBeUnflushed(ByteRange range) const {
  for (Bytes at = range.begin.RoundDown(kRegionSize); at < range.end;
       at += kRegionSize) {
    if (last_change_by_region_[at / kRegionSize % kBuckets] > flushed_) {
      return true;
    }
  }
  return false;
}

bool DiskWriter::MayLack(ByteRange range) const {
  for (Bytes at = range.begin.RoundDown(kRegionSize); at < range.end;
       at += kRegionSize) {
    if (in_doubt_by_region_[at / kRegionSize % kBuckets]) return true;
  }
  return MayBeUnflushed(range);
}

}  // namespace prefetchd
