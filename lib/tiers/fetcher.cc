#include "tiers/fetcher.h"

#include <sys/uio.h>

#include <algorithm>
#include <utility>

#include "base/pool.h"
#include "base/status_macros.h"
#include "glog/logging.h"
#include "io/device.h"

namespace prefetchd {

namespace {

// In seconds. A stall says little about the next read.
constexpr float kLongestSsdRead = 2e-3F;

}  // namespace

BlockRange Fetcher::ReserveForPrefetch(BlockRange blocks, Blocks longest) {
  longest = std::min(longest, WholeBlocks(disk_.PrefetchAllowance()));
  blocks = blocks.Intersect(BlockRange::At(blocks.begin, longest));
  const bool reserved = !blocks.empty() && !disk_.HasFailedOn(blocks) &&
                        reserve_.TryAcquire(blocks.size().value());
  return reserved ? blocks : BlockRange();
}

std::unique_ptr<Fetch> Fetcher::Begin(BlockRange blocks, Origin origin) {
  auto fetch = std::make_unique<Fetch>();
  fetch->blocks = blocks;
  fetch->origin = origin;
  fetch->frames.reserve(blocks.size().value());
  return fetch;
}

std::unique_ptr<Fetch> Fetcher::Open(BlockRange blocks, Origin origin) {
  std::unique_ptr<Fetch> fetch = Begin(blocks, origin);
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    fetch->frames.push_back(
        tiers_.dram().BeginLoad(block, *fetch, /*proposers=*/0));
  }
  return fetch;
}

Task<absl::Status> Fetcher::Join(Fetch& fetch, IoBuffer out,
                                 Admission admission) {
  DCHECK(fetch.blocks.Intersect(BlocksCovering(out.range)) ==
         BlocksCovering(out.range));
  Fetch::Reader reader;
  reader.out = out;
  reader.admission = admission;
  fetch.readers.PushBack(reader);
  co_await reader;
  if (reader.served) co_return absl::OkStatus();

  // The bad sector may be one that this request did not ask for.
  co_return co_await ReadUncached(out);
}

Task<absl::Status> Fetcher::ReadUncached(IoBuffer out) {
  for (Bytes at = out.range.begin; at < out.range.end;) {
    const Blocks first = WholeBlocks(at);
    if (tiers_.IsDirty(first)) {
      const ByteRange line = BytesOf(tiers_.ssd()->layout().LineOf(first));
      const bool intact = co_await CopyFromSsd(line, out);
      if (intact) {
        at = line.end;
      } else if (tiers_.IsDirty(first)) {
        co_return DirtyDataUnreadable();
      }
      continue;
    }
    Blocks end = first + Blocks(1);
    while (ToBytes(end) < out.range.end && !tiers_.IsDirty(end)) ++end;
    const IoBuffer part = out.Clip({at, ToBytes(end)});
    const iovec buffer = ToIovec(part.span());
    CO_RETURN_IF_ERROR(co_await disk_.Submit(
        {Op::kRead, part.range, {&buffer, 1}}, Priority::kDemand));
    at = part.range.end;
  }
  co_return absl::OkStatus();
}

// Only a whole line can be verified, and `out` may have room for less. False if
// the line is damaged, or has left the SSD meanwhile.
Task<bool> Fetcher::CopyFromSsd(ByteRange line, IoBuffer out) {
  const std::span<std::byte> memory = co_await scratch_.Borrow(line.size());
  const IoBuffer content = {line, memory.data()};
  const bool intact = co_await tiers_.ssd()->ReadLine(content);
  if (intact) CopyOverlap(content, out);
  scratch_.Return(memory);
  co_return intact;
}

void Fetcher::Start(std::unique_ptr<Fetch> fetch) {
  DCHECK(!fetch->blocks.empty());
  DCHECK_EQ(fetch->frames.size(), fetch->blocks.size().value());
  DCHECK(fetch->is_from_ssd() || tiers_.ssd() == nullptr ||
         tiers_.ssd()->Count(fetch->blocks).unwritten == 0);
  running_.Spawn(Run(std::move(fetch)));
}

void Fetcher::ReadAheadFromSsd(BlockRange lines, PredictorMask proposers) {
  if (lines.size() > read_ahead_room_ ||
      !reserve_.TryAcquire(lines.size().value())) {
    return;
  }
  read_ahead_room_ -= lines.size();
  std::unique_ptr<Fetch> fetch = Begin(lines, Origin::kReadAhead);
  for (Blocks block = lines.begin; block < lines.end; ++block) {
    fetch->frames.push_back(
        tiers_.dram().BeginReadAhead(block, *fetch, proposers));
  }
  Start(std::move(fetch));
}

// What the SSD takes leaves DRAM before it becomes resident, and so evicts
// nothing. The rest stays as any other prefetch does.
void Fetcher::PassOnUnread(const Fetch& fetch) {
  DramTier& dram = tiers_.dram();
  Blocks block = fetch.blocks.begin;
  for (const Frame frame : fetch.frames) {
    if (dram.IsForSsd(frame) && dram.IsUnusedPrefetch(frame)) {
      dram.HandOver(tiers_.filler().PassOnUnread(block, &fetch));
    }
    ++block;
  }
}

Task<> Fetcher::Run(std::unique_ptr<Fetch> fetch) {
  const bool loaded = co_await Load(*fetch);
  if (fetch->readers.empty()) co_await WaitForOutput(executor_);
  if (loaded && fetch->has_blocks_for_ssd) PassOnUnread(*fetch);

  Blocks block = fetch->blocks.begin;
  Admission admission = Admission::kDramOnly;
  for (const Frame frame : fetch->frames) {
    admission = std::max(admission, Deliver(*fetch, block, frame, loaded));
    const BlockRange delivered = BlockRange::At(block, Blocks(1));
    ++block;
    if (admission != Admission::kDramOnly &&
        (block == fetch->blocks.end ||
         block == tiers_.LinesCovering(delivered).end)) {
      tiers_.filler().PassOn(delivered,
                             std::exchange(admission, Admission::kDramOnly),
                             fetch->is_from_ssd());
    }
  }
  while (Fetch::Reader* reader = fetch->readers.front()) {
    reader->served = loaded;
    executor_.Wake(*reader);
  }
  if (fetch->origin == Origin::kReadAhead) {
    read_ahead_room_ += fetch->blocks.size();
  }
  reserve_.Release(fetch->frames.size());
}

Task<bool> Fetcher::Load(Fetch& fetch) {
  PooledVector<iovec> buffers;
  buffers.reserve(fetch.frames.size());
  for (const Frame frame : fetch.frames) {
    const std::span<std::byte> memory = tiers_.dram().MemoryOf(frame);
    // The kernel pins and maps each buffer apart, so neighbours are joined.
    if (!buffers.empty() &&
        std::to_address(ToSpan(buffers.back()).end()) == memory.data()) {
      buffers.back().iov_len += memory.size();
    } else {
      buffers.push_back(ToIovec(memory));
    }
  }

  if (fetch.origin == Origin::kReadAhead) {
    co_return co_await tiers_.ssd()->Read(fetch.blocks, buffers);
  }
  if (fetch.origin == Origin::kSsd) {
    const Time start = executor_.Now();
    const bool intact = co_await tiers_.ssd()->Read(fetch.blocks, buffers);
    ssd_read_time_.Add(
        std::min(static_cast<float>(ToSeconds(executor_.Now() - start)),
                 kLongestSsdRead));
    if (intact || tiers_.ssd()->Count(fetch.blocks).unwritten > 0) {
      co_return intact;
    }
    fetch.origin = Origin::kDemand;
  }

  // The disk may end in the middle of its last block.
  const ByteRange whole = BytesOf(fetch.blocks);
  const ByteRange range = whole.Intersect({Bytes(0), disk_.geometry().size});
  const size_t overhang = (whole.end - range.end).value();
  std::ranges::fill(ToSpan(buffers.back()).last(overhang), std::byte{0});
  buffers.back().iov_len -= overhang;

  const absl::Status status = co_await disk_.Submit(
      {Op::kRead, range, buffers},
      fetch.origin == Origin::kPrefetch ? Priority::kPrefetch
                                        : Priority::kDemand,
      fetch.proposers);
  co_return status.ok();
}

// The readers get their copy before the frame becomes resident, because the
// very next frame to do so may evict it. Returns what they think of the block.
Admission Fetcher::Deliver(Fetch& fetch, Blocks block, Frame frame,
                           bool loaded) {
  const IoBuffer content = {BytesOf(block),
                            tiers_.dram().MemoryOf(frame).data()};
  Admission admission = Admission::kDramOnly;
  for (const Fetch::Reader* reader = fetch.readers.front();
       loaded && reader != nullptr; reader = fetch.readers.After(*reader)) {
    if (!reader->out.range.Overlaps(content.range)) continue;
    CopyOverlap(content, reader->out);
    admission = std::max(admission, reader->admission);
  }
  return tiers_.dram().EndLoad(frame, loaded) ? admission
                                              : Admission::kDramOnly;
}

}  // namespace prefetchd
