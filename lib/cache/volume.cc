#include "cache/volume.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace prefetchd {

namespace {

// One prefetch must fit in the share of DRAM that unused prefetches may take.
Blocks MaxPrefetch(const VolumeOptions& options) {
  return std::max(WholeBlocks(std::min(options.max_fetch, options.dram / 8)),
                  Blocks(1));
}

}  // namespace

Volume::Volume(Executor& executor, Device& backing,
               const std::optional<CacheDevice>& cache, PrefetchEngine& engine,
               const VolumeOptions& options)
    : executor_(executor),
      engine_(engine),
      disk_(executor, backing,
            {options.prefetch_depth, options.max_loading * 3 / 8}),
      disk_writer_(executor, disk_),
      dram_(WholeBlocks(options.dram), WholeBlocks(options.max_loading),
            options.eviction, engine, options.content),
      ssd_(cache ? std::make_unique<SsdCache>(executor, *cache, backing, disk_,
                                              disk_writer_, options.ssd)
                 : nullptr),
      tiers_(executor, dram_, ssd_ ? &ssd_->tier() : nullptr),
      fetcher_(executor, tiers_, disk_, WholeBlocks(options.max_loading)),
      reader_(executor, tiers_, fetcher_, WholeBlocks(options.max_fetch),
              WholeBlocks(options.max_loading / 2)),
      writer_(executor, tiers_, reader_, disk_writer_, ssd_.get()),
      prefetcher_(executor, engine, tiers_, fetcher_, disk_,
                  MaxPrefetch(options)),
      sweeper_(executor, engine, tiers_, fetcher_, disk_),
      observer_(executor, engine, prefetcher_, sweeper_),
      earnings_(engine, disk_),
      mode_(options.mode) {
  SetMode(mode_);
}

Bytes Volume::OverheadFor(const VolumeOptions& options,
                          const std::optional<LogLayout>& log) {
  return DramTier::OverheadFor(WholeBlocks(options.dram),
                               WholeBlocks(options.max_loading),
                               options.eviction) +
         Fetcher::kScratchMemory + Writer::kScratchMemory +
         (log ? SsdCache::MemoryFor(*log) : Bytes(0));
}

std::vector<std::span<std::byte>> Volume::TransferMemory() const {
  if (!ssd_) return {dram_.memory()};
  return {ssd_->log().memory(), dram_.memory()};
}

Task<absl::Status> Volume::Submit(Request request) {
  const Time start = executor_.Now();
  absl::Status status = Check(request);
  if (status.ok() && (request.op == Op::kFlush || request.length > Bytes(0))) {
    recorder_.Note(request, start);
    status = co_await Perform(request, start);
    const Duration latency = executor_.Now() - start;
    if (request.op == Op::kRead) stats_.read_latency.Record(latency);
    if (request.op == Op::kWrite) stats_.write_latency.Record(latency);
    if (request.op == Op::kFlush) stats_.flush_latency.Record(latency);
  }
  stats_.requests.Count(request.op, request.length, status);
  co_return status;
}

absl::Status Volume::Check(const Request& request) const {
  if (request.op == Op::kFlush) return absl::OkStatus();
  const Geometry& disk = geometry();
  if (request.offset > disk.size ||
      request.length > disk.size - request.offset) {
    return absl::OutOfRangeError(absl::StrCat(
        "the ", OpName(request.op), " goes past the end of the volume"));
  }
  if (!request.offset.IsMultipleOf(disk.logical_sector) ||
      !request.length.IsMultipleOf(disk.logical_sector)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the ", OpName(request.op), " is not aligned to ",
                     disk.logical_sector.value(), " bytes"));
  }
  return absl::OkStatus();
}

Task<absl::Status> Volume::Perform(const Request& request, Time now) {
  switch (request.op) {
    case Op::kRead:
      return Read({request.range(), request.data}, now);
    case Op::kWrite:
      return Write(request, now);
    case Op::kFlush:
      return writer_.Flush();
    case Op::kDiscard:
    case Op::kWriteZeroes:
      break;
  }
  return writer_.Change(request, mode_, Keep::kInDram);
}

Task<absl::Status> Volume::Read(Window out, Time now) {
  const BlockRange blocks = BlocksCovering(out.range);
  if (!mode_.caches_reads) {
    CountRead({.missing = blocks.size().value()});
    co_return co_await fetcher_.ReadUncached(out);
  }
  const Residency found = tiers_.Locate(blocks);
  CountRead(found);
  const Access access = {now, blocks, false, found.outcome()};
  const Keep keep = Admit(access, out.range);
  if (found.late + found.missing > 0) {
    observer_.Show(access);
    co_return co_await ReadFromDisk(out, keep, found, now);
  }
  observer_.ShowAfterOutput(access);
  if (found.prefetched > 0) {
    const uint64_t displaced = dram_.TakeDisplaced(blocks);
    earnings_.EndRead(
        earnings_.BeginRead(blocks, found, displaced, /*widened=*/false),
        Duration(0));
  }
  if (found.ssd > 0) co_return co_await reader_.Read(out, keep);
  reader_.ReadResident(out, keep);
  if (found.prefetched > 0) sweeper_.KeepAhead(blocks);
  co_return absl::OkStatus();
}

// The head is about to be at a miss, which makes its neighbours cheap.
Task<absl::Status> Volume::ReadFromDisk(Window out, Keep keep,
                                        const Residency& found, Time now) {
  const BlockRange blocks = BlocksCovering(out.range);
  const bool missed = found.missing > 0;
  const uint64_t displaced = dram_.TakeDisplaced(blocks);
  disk_.BeginWait();
  BlockRange after;
  if (missed) {
    prefetcher_.Widen(blocks);
    after = sweeper_.Widen(blocks);
  }
  const bool widened = missed && disk_.head_is_prefetchers() &&
                       tiers_.MissingSpan(blocks).empty();
  const Earnings::Estimate estimate =
      earnings_.BeginRead(blocks, found, displaced, widened);
  const Task<absl::Status> reading = reader_.Read(out, keep);
  if (missed) {
    prefetcher_.Follow(blocks);
    sweeper_.Follow(after);
  }
  sweeper_.KeepAhead(blocks);
  const absl::Status status = co_await reading;
  disk_.EndWait();
  earnings_.EndRead(estimate, executor_.Now() - now);
  co_return status;
}

Task<absl::Status> Volume::Write(const Request& request, Time now) {
  const BlockRange blocks = BlocksCovering(request.range());
  Keep keep = Keep::kInDram;
  if (mode_.caches_reads) {
    const Access access = {now, blocks, true, tiers_.Locate(blocks).outcome()};
    observer_.ShowAfterOutput(access);
    keep = Admit(access, request.range());
  }
  if (!mode_.defers_writes) earnings_.NoteWrite(blocks);
  Mode mode = mode_;
  // A copy of a scan would hold up its next write, and push out the hot set.
  if (ssd_ && keep == Keep::kInDram) mode.caches_writes = false;
  return writer_.Change(request, mode, keep);
}

Task<absl::Status> Volume::Preload(Window out) {
  const absl::Status status = co_await reader_.Read(out, Keep::kOnSsdToo);
  co_await tiers_.filler().Drain();
  co_return status;
}

Keep Volume::Admit(const Access& access, ByteRange bytes) {
  const bool is_repeat = !access.is_write && access.outcome == Outcome::kHit;
  return ssd_ && ssd_->admission().Admit(bytes, is_repeat) ? Keep::kOnSsdToo
                                                           : Keep::kInDram;
}

void Volume::CountRead(const Residency& found) {
  HitCounts& blocks = stats_.read_blocks;
  blocks.dram += found.dram;
  blocks.ssd += found.ssd;
  blocks.late += found.late;
  blocks.miss += found.missing;

  HitCounts& reads = stats_.reads;
  if (found.missing > 0) {
    ++reads.miss;
  } else if (found.late > 0) {
    ++reads.late;
  } else {
    ++(found.ssd > 0 ? reads.ssd : reads.dram);
  }
}

VolumeStats Volume::Stats() const {
  VolumeStats stats = stats_;
  stats.dram = {ToBytes(dram_.capacity()), ToBytes(dram_.resident())};
  if (ssd_) stats.ssd = ssd_->Stats();
  stats.disk = disk_.stats();
  stats.has_lost_writes = disk_writer_.has_lost_writes();
  stats.prefetch = engine_.Stats();
  return stats;
}

void Volume::SetMode(Mode mode) {
  mode_ = mode;
  if (ssd_) ssd_->cleaner().set_eager(!mode.defers_writes);
}

Task<absl::Status> Volume::Clean() {
  absl::Status status;
  if (ssd_) status = co_await ssd_->cleaner().Drain();
  if (status.ok()) status = co_await disk_writer_.FlushForClient();
  co_return status;
}

Task<absl::Status> Volume::Detach() {
  absl::Status status = co_await Clean();
  if (status.ok() && ssd_) status = co_await ssd_->Disown();
  co_return status;
}

Task<absl::StatusOr<Bytes>> Volume::Abandon() {
  co_await abandoning_.Acquire(1);
  const absl::StatusOr<Bytes> abandoned = co_await writer_.Abandon();
  abandoning_.Release(1);
  co_return abandoned;
}

Task<absl::Status> Volume::Stop() {
  co_await observer_.Stop();
  co_await prefetcher_.Stop();
  co_await sweeper_.Stop();
  co_await fetcher_.Drain();
  co_await tiers_.filler().Drain();
  absl::Status status;
  if (ssd_) {
    co_await ssd_->BeginStop();
    co_await abandoning_.Acquire(1);
    status = co_await ssd_->Stop();
    abandoning_.Release(1);
  }
  status.Update(co_await disk_writer_.FlushForClient());
  co_return status;
}

}  // namespace prefetchd
