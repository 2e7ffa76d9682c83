#include "prefetch/issue/benefit_policy.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/block_mask.h"

namespace prefetchd {

namespace {

// One read may have no more buffers than this.
constexpr Blocks kLongestExtent(1024);

// A piece of an extent takes this many times its overhead to transfer.
constexpr float kTransferPerOverhead = 8;

// The kernel splits a longer read, and later ones may then overtake it.
constexpr Blocks kLongestPiece = WholeBlocks(MiB(1));

// The longer the disk has been idle, the longer it is likely to stay so. What
// was not worth fetching is therefore looked at again, but no more often than
// this.
constexpr std::chrono::microseconds kShortestRetry(500);

// A block that is evicted and prefetched again crowds out other prefetches, on
// top of its own transfer.
constexpr float kRefetchTransfers = 4;

// A disk that feeds a stream this long should have this many seeks' worth of
// work in hand.
constexpr Blocks kLongStream = WholeBlocks(MiB(16));
constexpr float kAccessesAhead = 2;

// Above this price of the ReadBudget, nothing is read only to hold the head.
// It is reached with 60% of the budget spent.
constexpr float kDearBudget = 1.4F;

uint64_t UsedBlocks(PrefetchEngine& engine) {
  uint64_t used = 0;
  for (PredictorId id; id.value() < kMaxPredictors; ++id) {
    used += engine.counts(id).used;
  }
  return used;
}

}  // namespace

BenefitPolicy::BenefitPolicy(Executor& executor, PrefetchEngine& engine,
                             Tiers& tiers, DiskScheduler& disk,
                             const ReadBudget& budget)
    : executor_(executor),
      engine_(engine),
      tiers_(tiers),
      disk_(disk),
      budget_(budget),
      reach_(
          std::clamp(tiers.dram().capacity() / 8, Blocks(2), kLongestExtent)) {}

ExtentPlanner BenefitPolicy::Planner() const {
  return {*engine_.pending(), disk_.model(), disk_.head(), reach_,
          budget_.price() + waste_.price()};
}

std::optional<PrefetchPlan> BenefitPolicy::PlanAroundMiss(
    BlockRange miss, const Residency& found) {
  if (!engine_.is_arbitrated()) return std::nullopt;
  tiers_.dram().NoteMiss(miss, found.absent);
  waste_.NoteMiss(disk_.model());
  waste_.NoteUse(UsedBlocks(engine_), disk_.model());
  engine_.pending()->DropExpired(executor_.Now());
  if (!HasWork()) return std::nullopt;
  const BlockRange missing = tiers_.MissingSpan(miss);
  if (missing.empty()) return std::nullopt;

  const BlockRange wide = Planner().Widen(missing);
  after_miss_ = {miss.end, std::max(miss.end, wide.end)};
  // A large miss gains little, and may not fit in one read.
  if (engine_.pending()->ProposersIn({wide.begin, missing.begin}) == 0 ||
      missing.size() > reach_ / 2) {
    return std::nullopt;
  }
  return Plan({wide.begin, missing.end}, missing);
}

std::optional<PrefetchPlan> BenefitPolicy::PlanAfterMiss(BlockRange miss) {
  const BlockRange wanted = std::exchange(after_miss_, {});
  const Blocks least = engine_.is_arbitrated() && budget_.price() < kDearBudget
                           ? std::min(disk_.Anticipation(), reach_)
                           : Blocks();
  if (least <= wanted.size()) return Plan(wanted);
  const BlockRange volume = BlocksCovering({Bytes(0), disk_.geometry().size});
  std::optional<PrefetchPlan> plan =
      Plan(BlockRange::At(miss.end, least).Intersect(volume));
  if (plan) plan->holds_head = true;
  return plan;
}

std::optional<PrefetchPlan> BenefitPolicy::PlanAheadOf(BlockRange read) {
  stream_ = {read.begin == stream_.end ? stream_.begin : read.begin, read.end};
  if (stream_.size() < kLongStream || !HasWork() || disk_.head() < read.end ||
      ToSeconds(disk_.PrefetchBacklog()) >
          disk_.model().access() * kAccessesAhead) {
    return std::nullopt;
  }
  return Plan(Planner().Continue());
}

Task<> BenefitPolicy::WaitForDisk() {
  co_await disk_.WaitForRoom();
  co_await WaitForOutput(executor_);
}

std::optional<PrefetchPlan> BenefitPolicy::PlanForFreeDisk() {
  const Time now = executor_.Now();
  engine_.pending()->DropExpired(now);
  if (const std::optional<BlockRange> extent =
          Planner().Choose(IdlePeriod::Of(disk_))) {
    return Plan(*extent);
  }
  declined_ = now;
  admitted_when_declined_ = engine_.pending()->added();
  return std::nullopt;
}

Time BenefitPolicy::RetryTime() const {
  return declined_ +
         std::max<Duration>(disk_.idle_so_far() / 2, kShortestRetry);
}

bool BenefitPolicy::HasNews() const {
  return engine_.pending()->added() != admitted_when_declined_ ||
         executor_.Now() - declined_ >= kShortestRetry || disk_.is_awaited();
}

// The SSD keeps only whole lines, so plans and proposals are widened to those.
std::optional<PrefetchPlan> BenefitPolicy::Plan(BlockRange extent,
                                                BlockRange demanded) const {
  if (extent.empty()) return std::nullopt;
  // A miss waits for all of its read anyway.
  return PrefetchPlan{
      .extent = tiers_.LinesCovering(extent),
      .demanded = tiers_.LinesCovering(demanded),
      .longest_read = demanded.empty() ? PieceLength() : kLongestExtent,
      .refetch_cost = RefetchCost()};
}

PredictorMask BenefitPolicy::ProposersOf(Blocks block) const {
  return engine_.pending()->ProposersIn(
      tiers_.LinesCovering(BlockRange::At(block, Blocks(1))));
}

bool BenefitPolicy::IsForSsd(Blocks block) const {
  return tiers_.ssd() != nullptr &&
         engine_.pending()->IsForLater(
             tiers_.LinesCovering(BlockRange::At(block, Blocks(1))));
}

void BenefitPolicy::Finish(const PrefetchPlan& plan, BlockRange /*rest*/) {
  waste_.NoteUse(UsedBlocks(engine_), disk_.model());
  // A preload is read only much later, and holding the head pays in other ways.
  if (!plan.holds_head && !engine_.pending()->IsForLater(plan.extent)) {
    waste_.NoteFetch(plan.extent.size() - plan.demanded.size(), disk_.model());
  }
  engine_.pending()->Remove(plan.extent);
}

// A long extent goes to the disk as several reads at once, so that its first
// blocks can be used before the last have come.
Blocks BenefitPolicy::PieceLength() const {
  const DiskModel& disk = disk_.model();
  const float worthwhile =
      kTransferPerOverhead * disk.overhead() / disk.transfer();
  return std::clamp(Blocks(static_cast<uint64_t>(worthwhile)), kMaskSpan,
                    kLongestPiece);
}

// The disk's time costs something only as far as it makes a request wait.
float BenefitPolicy::RefetchCost() const {
  const DiskModel& disk = disk_.model();
  const float busyness = disk_.outlook().DelayFrom(disk.seek()) / disk.seek();
  return kRefetchTransfers * busyness * disk.transfer() / disk.seek();
}

}  // namespace prefetchd
