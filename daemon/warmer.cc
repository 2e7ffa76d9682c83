#include "daemon/warmer.h"

#include <algorithm>
#include <chrono>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

// The SSD skips what it has no buffer or room for at the moment.
constexpr int kAttempts = 200;
constexpr std::chrono::milliseconds kPause(25);

}  // namespace

Warmer::Warmer(Executor& executor, Volume& volume)
    : executor_(executor), volume_(volume), buffer_free_(executor, 1) {}

absl::Status Warmer::Check(Bytes offset, Bytes length) const {
  const Bytes size = volume_.geometry().size;
  if (offset <= size && length <= size - offset) return CheckCanGoOn();
  return absl::OutOfRangeError(
      absl::StrCat("the range goes past the end of the volume, which has ",
                   size.value(), " bytes"));
}

absl::Status Warmer::CheckCanGoOn() const {
  if (stopping_) return absl::CancelledError("the daemon is stopping");
  if (!volume_.mode().caches_reads) {
    return absl::FailedPreconditionError(
        absl::StrCat("nothing is cached in ", volume_.mode().name));
  }
  SsdCache* ssd = volume_.ssd();
  if (ssd != nullptr && ssd->tier().has_failed()) {
    return absl::FailedPreconditionError("the SSD has failed");
  }
  if (ssd != nullptr && !ssd->tier().IsWithinBudget()) {
    return absl::ResourceExhaustedError(
        "today's write budget is spent; raise it with 'prefetchctl set "
        "write_budget=SIZE'");
  }
  return absl::OkStatus();
}

Task<absl::Status> Warmer::Warm(Bytes offset, Bytes length) {
  CO_RETURN_IF_ERROR(Check(offset, length));
  if (length == Bytes(0)) co_return absl::OkStatus();
  const Bytes unit = volume_.ssd() != nullptr
                         ? volume_.ssd()->tier().layout().line_size
                         : kBlockSize;
  const Bytes end =
      std::min((offset + length).RoundUp(unit), volume_.geometry().size);
  absl::Status status;
  for (Bytes at = offset.RoundDown(unit); at < end && status.ok();
       at += kPiece) {
    const ByteRange piece = {at, std::min(at + kPiece, end)};
    co_await buffer_free_.Acquire(1);
    status = co_await WarmPiece(piece);
    buffer_free_.Release(1);
    // A piece that is cached waits for nothing, and would keep the loop.
    co_await SleepUntil(executor_, executor_.Now() + Duration(1));
  }
  co_return status;
}

Task<absl::Status> Warmer::WarmPiece(ByteRange piece) {
  const IoBuffer buffer = {piece, buffer_.span().data()};
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    CO_RETURN_IF_ERROR(CheckCanGoOn());
    if (volume_.ssd() == nullptr) co_return co_await volume_.Preload(buffer);
    if (IsOnSsd(piece)) co_return absl::OkStatus();
    const bool has_room =
        co_await volume_.ssd()->log().WaitForBuffer(AppendPurpose::kFill);
    if (has_room) CO_RETURN_IF_ERROR(co_await volume_.Preload(buffer));
    if (!has_room || (attempt > 0 && !IsOnSsd(piece))) {
      co_await SleepUntil(executor_, executor_.Now() + kPause);
    }
  }
  co_return absl::UnavailableError(absl::StrCat(
      "the SSD does not take the data at byte ", piece.begin.value(),
      "; try again when the volume is less busy"));
}

bool Warmer::IsOnSsd(ByteRange piece) const {
  const SsdTier& tier = volume_.ssd()->tier();
  const BlockRange blocks =
      BlocksCovering(piece).Intersect({Blocks(0), tier.end()});
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    if (!tier.Serves(block)) return false;
  }
  return true;
}

Task<> Warmer::Stop() {
  stopping_ = true;
  co_await buffer_free_.Acquire(1);
  buffer_free_.Release(1);
}

}  // namespace prefetchd
