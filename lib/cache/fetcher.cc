#include "cache/fetcher.h"

#include <sys/uio.h>

#include <algorithm>
#include <utility>

#include "base/pool.h"
#include "base/status_macros.h"
#include "io/device.h"

namespace prefetchd {

BlockRange Fetcher::ClaimForPrefetch(BlockRange blocks, Blocks longest) {
  longest = std::min(longest, WholeBlocks(disk_.PrefetchAllowance()));
  blocks = blocks.Intersect(BlockRange::At(blocks.begin, longest));
  const bool claimed = !blocks.empty() && !disk_.HasFailedOn(blocks) &&
                       reserve_.TryAcquire(blocks.size().value());
  return claimed ? blocks : BlockRange();
}

std::unique_ptr<Fetch> Fetcher::Begin(BlockRange blocks, Origin origin) {
  auto fetch = std::make_unique<Fetch>();
  fetch->blocks = blocks;
  fetch->origin = origin;
  fetch->frames.reserve(blocks.size().value());
  return fetch;
}

std::unique_ptr<Fetch> Fetcher::Open(BlockRange blocks, Origin origin,
                                     Sponsors sponsors) {
  std::unique_ptr<Fetch> fetch = Begin(blocks, origin);
  fetch->sponsors = sponsors;
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    fetch->frames.push_back(tiers_.dram().BeginLoad(block, *fetch, sponsors));
  }
  return fetch;
}

Task<absl::Status> Fetcher::Join(Fetch& fetch, Window out, Keep keep) {
  Fetch::Reader reader;
  reader.out = out;
  reader.keep = keep;
  fetch.readers.PushBack(reader);
  co_await reader;
  if (reader.served) co_return absl::OkStatus();

  // The bad sector may be one that this request did not ask for.
  co_return co_await ReadUncached(out);
}

Task<absl::Status> Fetcher::ReadUncached(Window out) {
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
    const Window part = out.Clip({at, ToBytes(end)});
    const iovec buffer = ToIovec(part.span());
    CO_RETURN_IF_ERROR(co_await disk_.Submit(
        {Op::kRead, part.range, {&buffer, 1}}, Priority::kDemand));
    at = part.range.end;
  }
  co_return absl::OkStatus();
}

// Only a whole line can be verified, and `out` may have room for less. False if
// the line is damaged, or has left the SSD meanwhile.
Task<bool> Fetcher::CopyFromSsd(ByteRange line, Window out) {
  const std::span<std::byte> memory = co_await scratch_.Borrow(line.size());
  const Window content = {line, memory.data()};
  const bool intact = co_await tiers_.ssd()->ReadLine(content);
  if (intact) CopyOverlap(content, out);
  scratch_.Return(memory);
  co_return intact;
}

void Fetcher::Start(std::unique_ptr<Fetch> fetch) {
  running_.Spawn(Run(std::move(fetch)));
}

Task<> Fetcher::Run(std::unique_ptr<Fetch> fetch) {
  const bool loaded = co_await Load(*fetch);
  if (fetch->readers.empty()) co_await WaitForOutput(executor_);

  Blocks block = fetch->blocks.begin;
  Keep keep = Keep::kInDram;
  for (const Frame frame : fetch->frames) {
    keep = std::max(keep, Deliver(*fetch, block, frame, loaded));
    const BlockRange delivered = BlockRange::At(block, Blocks(1));
    ++block;
    if (keep != Keep::kInDram &&
        (block == fetch->blocks.end ||
         block == tiers_.LinesCovering(delivered).end)) {
      tiers_.filler().PassOn(delivered, std::exchange(keep, Keep::kInDram),
                             fetch->origin == Origin::kSsd);
    }
  }
  while (Fetch::Reader* reader = fetch->readers.front()) {
    reader->served = loaded;
    executor_.Wake(*reader);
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

  if (fetch.origin == Origin::kSsd) {
    const bool intact = co_await tiers_.ssd()->Read(fetch.blocks, buffers);
    if (intact || tiers_.ssd()->Count(fetch.blocks).unwritten > 0)
      co_return intact;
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
      fetch.sponsors);
  co_return status.ok();
}

// The readers get their copy before the frame becomes resident, because the
// very next frame to do so may evict it. Returns what they think of the block.
Keep Fetcher::Deliver(Fetch& fetch, Blocks block, Frame frame, bool loaded) {
  const Window content = {BytesOf(block), tiers_.dram().MemoryOf(frame).data()};
  Keep keep = Keep::kInDram;
  for (const Fetch::Reader* reader = fetch.readers.front();
       loaded && reader != nullptr; reader = fetch.readers.After(*reader)) {
    if (!reader->out.range.Overlaps(content.range)) continue;
    CopyOverlap(content, reader->out);
    keep = std::max(keep, reader->keep);
  }
  return tiers_.dram().EndLoad(frame, loaded) ? keep : Keep::kInDram;
}

}  // namespace prefetchd
