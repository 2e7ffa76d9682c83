#include "volume/volume.h"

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
      backing_(backing),
      disk_(executor, backing,
            {options.prefetch_depth, options.max_loading * 3 / 8}),
      disk_writer_(executor, disk_),
      dram_(WholeBlocks(options.dram), WholeBlocks(options.max_loading),
            options.eviction, engine, options.content),
      ssd_(cache ? std::make_unique<SsdCache>(executor, *cache, backing, disk_,
                                              disk_writer_, engine, options.ssd)
                 : nullptr),
      tiers_(executor, dram_, ssd_ ? &ssd_->tier() : nullptr),
      fetcher_(executor, tiers_, disk_, WholeBlocks(options.max_loading)),
      reader_(executor, tiers_, fetcher_, WholeBlocks(options.max_fetch),
              WholeBlocks(options.max_loading / 2)),
      writer_(executor, tiers_, reader_, disk_writer_, ssd_.get()),
      hole_finder_(executor, backing, disk_writer_, tiers_),
      budget_(executor, options.prefetch_budget),
      ssd_pricing_(engine, tiers_, disk_, fetcher_),
      read_ahead_(executor, tiers_, fetcher_),
      tier_view_(engine, tiers_, disk_, fetcher_, ssd_pricing_, budget_,
                 read_ahead_),
      prefetcher_(executor, engine, tiers_, fetcher_, disk_, ssd_pricing_,
                  budget_, MaxPrefetch(options)),
      observer_(executor, engine, prefetcher_),
      accounting_(engine, disk_),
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
  return writer_.Change(request, mode_, Admission::kDramOnly);
}

Task<absl::Status> Volume::Read(IoBuffer out, Time now) {
  const BlockRange blocks = BlocksCovering(out.range);
  if (!mode_.caches_reads) {
    CountRead({.missing = blocks.size().value()});
    co_return co_await fetcher_.ReadUncached(out);
  }
  const Residency found = tiers_.Locate(blocks);
  CountRead(found);
  Access access = {now, blocks, false, found.outcome()};
  if (access.NeedsPredicting()) {
    access.seek_share = accounting_.SeekShare(blocks);
  }
  const Admission admission = Admit(access, out.range);
  access.is_scan = ssd_ && admission == Admission::kDramOnly;
  access.from_ssd = (found.ssd > 0 || found.read_ahead_by != 0) &&
                    engine_.is_arbitrated() &&
                    read_ahead_.Ration(found.read_ahead_by != 0);
  NoteUseOfPrefetches(blocks, found);
  if (access.from_ssd && found.missing == 0 && found.absent > 0) {
    dram_.NoteMiss(blocks, found.absent,
                   fetcher_.ssd_read_time() / disk_.miss_access());
  }
  if (found.late + found.missing > 0) {
    observer_.Show(access);
    co_return co_await ReadFromDisk(out, admission, found, now);
  }
  observer_.ShowAfterOutput(access);
  if (found.prefetched > 0) {
    const uint64_t displaced = dram_.TakeDisplaced(blocks, found.absent);
    if (!ssd_) budget_.Spend(Blocks(displaced));
    accounting_.NoteHit(blocks, found, displaced);
  }
  if (found.ssd > 0) co_return co_await reader_.Read(out, admission);
  reader_.ReadResident(out, admission);
  if (found.prefetched > 0) prefetcher_.StartAfter(blocks, found);
  co_return absl::OkStatus();
}

void Volume::NoteUseOfPrefetches(BlockRange blocks, const Residency& found) {
  if (Blocks used(found.prefetched + found.unclaimed); used > Blocks(0)) {
    if (ssd_) used += ssd_->tier().prefetched().NoteFirstReads(blocks);
    budget_.GiveBack(used);
  }
  if (found.read_ahead_by != 0 && found.ssd + found.late + found.missing == 0) {
    engine_.Credit(found.read_ahead_by, fetcher_.ssd_read_time(),
                   disk_.model().access());
  }
}

// For a read that misses, or has to wait for a prefetch. The disk's head is
// about to be there, which makes the neighbours cheap.
Task<absl::Status> Volume::ReadFromDisk(IoBuffer out, Admission admission,
                                        const Residency& found, Time now) {
  const BlockRange blocks = BlocksCovering(out.range);
  const uint64_t displaced = dram_.TakeDisplaced(blocks, found.absent);
  // Without an SSD, the disk reads again what prefetches have pushed out.
  if (!ssd_) budget_.Spend(Blocks(displaced));
  disk_.BeginWait(blocks);

  // A prefetch of what lies before the read may take the read along.
  const bool widened = prefetcher_.StartAround(blocks, found);
  const PrefetchAccounting::Estimate estimate =
      accounting_.BeginRead(blocks, found, displaced, widened);

  // What lies after the read goes behind it, so that it does not wait for that.
  const Task<absl::Status> reading = reader_.Read(out, admission);
  prefetcher_.StartAfter(blocks, found);
  const absl::Status status = co_await reading;

  disk_.EndWait(blocks);
  accounting_.EndRead(estimate, executor_.Now() - now);
  co_return status;
}

Task<absl::Status> Volume::Write(const Request& request, Time now) {
  const BlockRange blocks = BlocksCovering(request.range());
  Admission admission = Admission::kDramOnly;
  if (mode_.caches_reads) {
    const Access access = {now, blocks, true, tiers_.Locate(blocks).outcome()};
    observer_.ShowAfterOutput(access);
    admission = Admit(access, request.range());
  }
  if (!mode_.defers_writes) accounting_.NoteWrite(blocks);
  Mode mode = mode_;
  // A copy of a scan would hold up its next write, and push out the hot set.
  if (ssd_ && admission == Admission::kDramOnly) mode.caches_writes = false;
  return writer_.Change(request, mode, admission);
}

Task<absl::Status> Volume::Preload(IoBuffer out) {
  const absl::Status status =
      co_await reader_.Read(out, Admission::kDramAndSsd);
  co_await tiers_.filler().Drain();
  co_return status;
}

Admission Volume::Admit(const Access& access, ByteRange bytes) {
  const bool is_repeat = !access.is_write && access.outcome == Outcome::kHit;
  return ssd_ && ssd_->admission().Admit(bytes, is_repeat)
             ? Admission::kDramAndSsd
             : Admission::kDramOnly;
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
  stats.prefetch_budget = {budget_.limit(), budget_.used()};
  stats.read_ahead = dram_.read_ahead_counts();
  return stats;
}

void Volume::SetMode(Mode mode) {
  mode_ = mode;
  prefetcher_.set_enabled(mode.caches_reads);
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

Task<absl::Status> Volume::RebindDisk(DiskStamp stamp, Position reached) {
  absl::Status status;
  if (ssd_) status = co_await ssd_->Rebind(stamp, reached);
  // What is only in DRAM has not been compared with the disk.
  dram_.Invalidate(BlocksCovering({Bytes(0), geometry().size}));
  if (status.ok()) disk_writer_.NoteReturn();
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
  co_await read_ahead_.Stop();
  co_await prefetcher_.Stop();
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
