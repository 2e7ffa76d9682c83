#include "volume/writer.h"

#include "base/status_macros.h"

namespace prefetchd {

Writer::Writer(Executor& executor, Tiers& tiers, Reader& reader,
               DiskWriter& disk, SsdCache* ssd)
    : tiers_(tiers),
      disk_(disk),
      ssd_(ssd),
      scratch_(executor, kScratchMemory),
      write_through_(tiers, disk, scratch_) {
  if (ssd != nullptr) {
    write_back_ =
        std::make_unique<WriteBack>(executor, *ssd, tiers, reader, scratch_);
  }
}

Task<absl::Status> Writer::Change(Request request, Mode mode,
                                  Admission admission) {
  while (true) {
    const absl::Status status = co_await Attempt(request, mode, admission);
    if (!absl::IsUnavailable(status) || ssd_ == nullptr) co_return status;
    // A long write could otherwise use up the new room each time, and never
    // end.
    mode.defers_writes = false;
    // Not under the lock, which the reclaimer may need in order to make room.
    CO_RETURN_IF_ERROR(co_await WaitForLog(
        tiers_.LinesCovering(BlocksCovering(request.range()))));
  }
}

// kUnavailable means: wait for the log, and try again.
Task<absl::Status> Writer::Attempt(const Request& request, Mode mode,
                                   Admission admission) {
  const BlockRange blocks = BlocksCovering(request.range());
  const bool is_write = request.op == Op::kWrite;
  const bool may_defer = is_write && mode.defers_writes && write_back_;
  if (may_defer && write_back_->is_congested()) {
    co_await write_back_->WaitForTurn(request.range(), admission);
  }
  bool deferred = false;
  absl::Status status;
  {
    RangeLock::Turn turn(disk_.changing(),
                         ssd_ != nullptr ? BytesOf(tiers_.LinesCovering(blocks))
                                         : request.range());
    co_await turn.Wait();
    if (may_defer) {
      deferred = co_await write_back_->Append({request.range(), request.data},
                                              admission);
    }
    if (!deferred) {
      status = co_await write_through_.Perform(request, mode.caches_writes);
    }
  }

  if (deferred) {
    status = co_await write_back_->Commit(request.flags);
    if (!status.ok()) status = absl::UnavailableError(status.message());
  } else if (status.ok() && is_write && mode.caches_writes) {
    // A block written piece by piece is logged once, with its last piece.
    tiers_.filler().PassOn({blocks.begin, WholeBlocks(request.range().end)},
                           admission,
                           /*repeat=*/false);
  }
  co_return status;
}

Task<absl::Status> Writer::WaitForLog(BlockRange lines) {
  co_await ssd_->WaitForRoom();
  if (!ssd_->device().failed() || ssd_->tier().Count(lines).dirty == 0) {
    co_return absl::OkStatus();
  }
  // The log cannot be told that these lines are replaced, and would bring them
  // back if the SSD worked again.
  co_await ssd_->cleaner().WaitForRescue();
  co_return ssd_->tier().dirty_lines() == 0 ? absl::OkStatus()
                                            : ssd_->device().failure();
}

Task<absl::Status> Writer::Flush() {
  const Task<absl::Status> flushing = disk_.FlushForClient();
  absl::Status status;
  if (ssd_ != nullptr) {
    ssd_->log().NoteClientFlush();
    status = co_await ssd_->SyncDirty();
  }
  status.Update(co_await flushing);
  co_return status;
}

Task<absl::StatusOr<Bytes>> Writer::Abandon() {
  if (ssd_ == nullptr) co_return Bytes(0);
  // Save all that can be saved.
  const absl::Status drained = co_await ssd_->cleaner().Drain();
  if (drained.ok()) co_return Bytes(0);
  if (absl::IsCancelled(drained)) co_return drained;

  SsdTier& tier = ssd_->tier();
  const LogLayout& layout = tier.layout();
  Bytes abandoned;
  for (Slot slot;
       slot < Slot(layout.slots()) && !tier.has_failed() && !ssd_->stopping();
       ++slot) {
    if (!tier.index().IsBeyondCleaning(slot)) continue;
    const bool dropped =
        co_await AbandonLine(layout.LineOf(tier.index().LineAt(slot)));
    if (dropped) abandoned += layout.line_size;
  }
  if (ssd_->stopping()) {
    co_return absl::CancelledError("the daemon is stopping");
  }
  if (tier.has_failed()) {
    abandoned += layout.line_size * tier.unwritten_lines();
    CO_RETURN_IF_ERROR(co_await tier.Empty());
    tiers_.dram().Invalidate({Blocks(0), tier.end()});
  }
  // Those lines may have kept others from being marked clean.
  const absl::Status rest = co_await ssd_->cleaner().Drain();
  if (!rest.ok() && abandoned == Bytes(0)) co_return rest;
  co_return abandoned;
}

Task<bool> Writer::AbandonLine(BlockRange line) {
  SsdTier& tier = ssd_->tier();
  while (!tier.has_failed() && !ssd_->stopping()) {
    co_await ssd_->WaitForRoom();
    RangeLock::Turn turn(disk_.changing(), BytesOf(line));
    co_await turn.Wait();
    // A client may have written it anew meanwhile.
    const std::optional<Slot> slot = tier.index().Find(line.begin);
    if (!slot || !tier.index().IsBeyondCleaning(*slot)) break;
    const absl::Status status = co_await tier.Drop(line, /*dirty_too=*/true);
    tiers_.dram().Invalidate(line);
    if (status.ok()) co_return true;
  }
  co_return false;
}

}  // namespace prefetchd
