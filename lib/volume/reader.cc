#include "volume/reader.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "glog/logging.h"

namespace prefetchd {

namespace {

// The first failure, once all have finished.
Task<absl::Status> AwaitAll(PooledVector<Task<absl::Status>>& tasks) {
  absl::Status status;
  for (const Task<absl::Status>& task : tasks) status.Update(co_await task);
  co_return status;
}

Frame FrameOf(const DramTier& dram, Blocks block) {
  const std::optional<Frame> frame = dram.Find(block);
  CHECK(frame.has_value());
  return *frame;
}

}  // namespace

Task<absl::Status> Reader::Read(IoBuffer out, Admission admission) {
  const BlockRange blocks = tiers_.LinesCovering(BlocksCovering(out.range));
  return blocks.size() <= max_fetch_ ? ReadPiece(out, admission)
                                     : ReadInPieces(out, admission, blocks);
}

Task<absl::Status> Reader::ReadInPieces(IoBuffer out, Admission admission,
                                        BlockRange blocks) {
  Reads pieces;
  for (Blocks start = blocks.begin; start < blocks.end; start += max_fetch_) {
    pieces.push_back(ReadPiece(
        out.Clip(BytesOf(BlockRange::At(start, max_fetch_))), admission));
  }
  co_return co_await AwaitAll(pieces);
}

void Reader::ReadResident(IoBuffer out, Admission admission) {
  const BlockRange blocks = BlocksCovering(out.range);
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    tiers_.ReadResident(FrameOf(tiers_.dram(), block), out, admission);
  }
}

Task<absl::Status> Reader::ReadPiece(IoBuffer out, Admission admission) {
  // What is cached may change during the wait, so reserve enough for the worst.
  const BlockRange blocks = BlocksCovering(out.range);
  uint64_t spare = tiers_.LinesCovering(blocks).size().value();
  const uint64_t missing = tiers_.MissingSpan(blocks).empty() ? 0 : spare;
  if (missing > 0) co_await missing_.Acquire(missing);
  co_await fetcher_.reserve().Acquire(spare);

  // Nothing waits from here until every block is either copied or joined.
  Fetches fetches = OpenFetches(blocks);
  Reads joined = Gather(out, admission);
  for (std::unique_ptr<Fetch>& fetch : fetches) {
    spare -= fetch->frames.size();
    fetcher_.Start(std::move(fetch));
  }
  fetcher_.reserve().Release(spare);
  const absl::Status status = co_await AwaitAll(joined);
  missing_.Release(missing);
  co_return status;
}

// Afterwards every block has a frame. Fetches take whole lines, since the SSD
// can neither check nor keep less.
Reader::Fetches Reader::OpenFetches(BlockRange blocks) {
  Fetches fetches;
  // Reading over cached blocks costs the disk less than a second operation.
  for (BlockRange left = blocks; !left.empty();) {
    const BlockRange missing = tiers_.LinesCovering(tiers_.MissingSpan(left));
    if (missing.empty()) break;
    fetches.push_back(fetcher_.Open(missing, Origin::kDemand));
    // As it usually does, and then no block need be looked up again.
    if (missing.Intersect(blocks) == blocks) return fetches;
    left.begin = std::min(missing.end, left.end);
  }
  for (Blocks start = blocks.begin; start < blocks.end; ++start) {
    BlockRange run = {start, start};
    while (run.end < blocks.end && !tiers_.dram().Find(run.end)) ++run.end;
    if (!run.empty()) {
      fetches.push_back(fetcher_.Open(tiers_.LinesCovering(run), Origin::kSsd));
    }
    start = run.end;
  }
  return fetches;
}

// Copies the resident blocks, and joins the fetches of the others.
Reader::Reads Reader::Gather(IoBuffer out, Admission admission) {
  DramTier& dram = tiers_.dram();
  const BlockRange blocks = BlocksCovering(out.range);
  Reads joined;
  // The latest blocks, as far as one fetch is loading them.
  BlockRange run;
  Fetch* run_loader = nullptr;
  const auto join_run = [&] {
    if (run_loader == nullptr) return;
    joined.push_back(
        fetcher_.Join(*run_loader, out.Clip(BytesOf(run)), admission));
  };
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    const Frame frame = FrameOf(dram, block);
    Fetch* loader = dram.LoaderOf(frame);
    if (loader != run_loader) {
      join_run();
      run.begin = block;
      run_loader = loader;
    }
    run.end = block + Blocks(1);
    if (loader == nullptr) {
      tiers_.ReadResident(frame, out, admission);
    } else {
      dram.Use(frame, out.range);
    }
  }
  join_run();
  return joined;
}

}  // namespace prefetchd
