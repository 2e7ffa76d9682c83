#include "cache/sweeper.h"

#include <algorithm>
#include <chrono>
#include <memory>
#include <optional>
#include <utility>

namespace prefetchd {

namespace {

// The longest sweep. One read may have no more buffers than this.
constexpr Blocks kLongestSweep(1024);

// A piece of a sweep takes this many times its overhead to transfer.
constexpr float kTransferPerOverhead = 8;

// The kernel splits a longer read, and later ones may then overtake it.
constexpr Blocks kLongestPiece = WholeBlocks(MiB(1));

// The longer a lull has lasted, the longer it is likely to last. So what was
// not worth fetching is looked at again, but no more often than this.
constexpr std::chrono::microseconds kShortestRethink(500);

// A prefetched block is likely to be read before its stay is over.
constexpr float kShareOfStay = 0.5F;

// In transfers of a block: what copying it and keeping track of it cost.
constexpr float kHandling = 0.2F;

// A block that is evicted and prefetched again crowds out other prefetches, on
// top of its own transfer.
constexpr float kRefetchTransfers = 4;

// A disk that feeds a stream this long should have this many seeks' worth of
// work in hand.
constexpr Blocks kLongStream = WholeBlocks(MiB(16));
constexpr float kAccessesAhead = 2;

}  // namespace

Sweeper::Sweeper(Executor& executor, PrefetchEngine& engine, Tiers& tiers,
                 Fetcher& fetcher, DiskScheduler& disk)
    : executor_(executor),
      engine_(engine),
      tiers_(tiers),
      fetcher_(fetcher),
      disk_(disk),
      reach_(std::clamp(tiers.dram().capacity() / 8, Blocks(2), kLongestSweep)),
      wanted_(executor),
      rethink_(executor),
      running_(executor) {
  engine.Attach(this);
  running_.Spawn(Run());
}

Prices Sweeper::prices() const {
  const DramTier& dram = tiers_.dram();
  const DiskModel& disk = disk_.model();
  const float seek = disk.access();
  const float stay = static_cast<float>(dram.stay()) * kShareOfStay;
  return {
      .seek = seek,
      .transfer = disk.transfer(),
      .space = dram.space_price() * stay * seek + disk.transfer() * kHandling,
      .arrivals = dram.arrivals(),
      .stay = dram.stay()};
}

BlockMask Sweeper::Review(Blocks origin, BlockMask blocks, Sponsors sponsors) {
  DramTier& dram = tiers_.dram();
  BlockMask missing = 0;
  blocks &= MaskOf(BlocksCovering({Bytes(0), disk_.geometry().size}), origin);
  ForEachBit(blocks, [&](uint32_t i) {
    const Blocks block = origin + Blocks(i);
    if (const std::optional<Frame> frame = dram.Find(block)) {
      if (sponsors != 0) dram.Second(*frame, sponsors);
    } else if (!tiers_.IsOnSsd(block)) {
      missing |= BlockMask{1} << i;
    }
  });
  return missing;
}

void Sweeper::Wake() {
  if (!HasWants()) return;
  wanted_.NotifyAll();
  if (engine_.wants()->added() != wants_declined_ ||
      executor_.Now() - declined_ >= kShortestRethink || disk_.is_awaited()) {
    rethink_.Ring();
  }
}

SweepPlanner Sweeper::Planner() const {
  return {*engine_.wants(), disk_.model(), disk_.head(), reach_};
}

BlockRange Sweeper::Widen(BlockRange miss) {
  if (!engine_.is_arbitrated()) return {};
  tiers_.dram().NoteMiss(miss);
  engine_.wants()->DropExpired(executor_.Now());
  const BlockRange missing = tiers_.MissingSpan(miss);
  if (missing.empty() || !HasWants()) return {};
  const BlockRange wide = Planner().Widen(missing);
  // A large miss gains little, and may not fit in one sweep.
  if (engine_.wants()->SponsorsIn({wide.begin, missing.begin}) != 0 &&
      missing.size() <= reach_ / 2) {
    Sweep({wide.begin, missing.end}, missing);
  }
  return {miss.end, std::max(miss.end, wide.end)};
}

void Sweeper::KeepAhead(BlockRange read) {
  stream_ = {read.begin == stream_.end ? stream_.begin : read.begin, read.end};
  const Blocks head = disk_.head();
  if (stream_.size() < kLongStream || !HasWants() || head < read.end ||
      ToSeconds(disk_.PrefetchBacklog()) >
          disk_.model().access() * kAccessesAhead) {
    return;
  }
  Follow(Planner().Continue());
}

Task<> Sweeper::Stop() {
  stopping_ = true;
  wanted_.NotifyAll();
  rethink_.Ring();
  return running_.Join();
}

Task<> Sweeper::Run() {
  while (!stopping_) {
    if (!HasWants()) {
      co_await wanted_.Wait();
      continue;
    }
    if (!disk_.IsInLull()) {
      co_await disk_.WaitForLull();
      co_await WaitForOutput(executor_);
      continue;
    }
    const Time now = executor_.Now();
    engine_.wants()->DropExpired(now);
    const std::optional<BlockRange> stretch =
        Planner().Choose({disk_.outlook(), disk_.detour()});
    if (stretch) {
      Sweep(*stretch, {});
      continue;
    }
    declined_ = now;
    wants_declined_ = engine_.wants()->added();
    const Duration pause =
        std::max<Duration>(disk_.lull_so_far() / 2, kShortestRethink);
    if (HasWants()) co_await rethink_.SleepUntil(now + pause);
  }
}

// Reads the wanted and the `demanded` blocks of the stretch, in whole lines of
// the SSD. What there is no room for in flight is given up.
void Sweeper::Sweep(BlockRange stretch, BlockRange demanded) {
  if (stretch.empty()) return;
  WantMap& wants = *engine_.wants();
  stretch = tiers_.LinesCovering(stretch);
  demanded = tiers_.LinesCovering(demanded);
  // A miss waits for all of its sweep anyway.
  const Blocks longest = demanded.empty() ? PieceLength() : kLongestSweep;
  const auto is_needed = [&](Blocks block) {
    return demanded.Contains(block) || SponsorsOfLine(block) != 0;
  };
  for (BlockRange left = stretch; !left.empty();) {
    while (!left.empty() && !is_needed(left.begin)) ++left.begin;
    const BlockRange now =
        fetcher_.ClaimForPrefetch(tiers_.MissingSpan(left), longest);
    if (now.empty()) break;
    StartFetch(now, demanded);
    left.begin = now.end;
  }
  wants.Remove(stretch);
}

// A long sweep goes to the disk as several reads at once, so that its first
// blocks can be used before the last have come.
Blocks Sweeper::PieceLength() const {
  const DiskModel& disk = disk_.model();
  const float worthwhile =
      kTransferPerOverhead * disk.overhead() / disk.transfer();
  return std::clamp(Blocks(static_cast<uint64_t>(worthwhile)), kMaskSpan,
                    kLongestPiece);
}

Sponsors Sweeper::SponsorsOfLine(Blocks block) const {
  return engine_.wants()->SponsorsIn(
      tiers_.LinesCovering(BlockRange::At(block, Blocks(1))));
}

void Sweeper::StartFetch(BlockRange blocks, BlockRange demanded) {
  DramTier& dram = tiers_.dram();
  const DiskModel& disk = disk_.model();
  const float busyness = disk_.outlook().DelayFrom(disk.seek()) / disk.seek();
  const float refetch =
      kRefetchTransfers * busyness * disk.transfer() / disk.seek();

  std::unique_ptr<Fetch> fetch = Fetcher::Begin(blocks, Origin::kPrefetch);
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    const bool is_demanded = demanded.Contains(block);
    const Sponsors sponsors = is_demanded ? 0 : SponsorsOfLine(block);
    if (sponsors != 0) dram.NoteRefetch(block, refetch);
    fetch->sponsors |= sponsors;
    fetch->frames.push_back(is_demanded || sponsors != 0
                                ? dram.BeginLoad(block, *fetch, sponsors)
                                : dram.BeginPassing(*fetch));
  }
  fetcher_.Start(std::move(fetch));
}

}  // namespace prefetchd
