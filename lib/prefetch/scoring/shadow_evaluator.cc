#include "prefetch/scoring/shadow_evaluator.h"

#include <algorithm>
#include <bit>

#include "base/block_map.h"

namespace prefetchd {

namespace {

// Tuned: a lower rate learns too slowly, and a higher one overwrites more
// samples before their reads come, which makes the yield look low.
constexpr float kLeastSampleRate = 0.125F;

// Bounds the work for a block that is proposed over and over.
constexpr int kLongestChain = 512;

// A sample lives for a block's stay in DRAM divided by this. A block that is
// read later than that has most often been proposed again, so fetching it now
// gains little. Tuned: a longer life credits several proposals for one read,
// and a shorter one overlooks predictors that see far ahead.
constexpr uint32_t kLifetimesPerStay = 3;

// A sample is credited with a whole seek if it covers half of a read, and with
// less in proportion. Strictly, a read saves its seek only if all of it is
// cached, but other proposals often cover the rest. Tuned: 1 undervalues
// proposals that are smaller than the reads, and much more credits one seek to
// many of them.
constexpr float kSeeksPerShare = 2;

// With little memory, tables are narrower by this factor to leave room for
// samples. The default features of the Arbiter still fit.
constexpr uint32_t kNarrowing = 8;

uint32_t WidthFor(Bytes memory) {
  return memory >= ShadowEvaluator::kRoomyMemory ? kFeatureValues
                                                 : kFeatureValues / kNarrowing;
}

}  // namespace

ShadowEvaluator::ShadowEvaluator(Bytes memory)
    : model_(WidthFor(memory)),
      samples_(
          std::bit_floor((memory - YieldModel::MemoryFor(WidthFor(memory))) /
                         Bytes(sizeof(Sample) + sizeof(uint32_t)))),
      buckets_(samples_.size()) {}

uint32_t& ShadowEvaluator::BucketOf(Blocks origin) {
  return buckets_[HashBlock(origin.RoundDown(kMaskSpan), buckets_.size())];
}

bool ShadowEvaluator::ShouldSample() {
  constexpr uint32_t kSteps = 1 << 16;
  return static_cast<float>(HashBlock(Blocks(++proposals_), kSteps)) <
         sample_rate_ * kSteps;
}

bool ShadowEvaluator::IsExpired(const Sample& sample, const Prices& prices) {
  return prices.arrivals - sample.birth > prices.stay / kLifetimesPerStay;
}

void ShadowEvaluator::Record(Blocks origin, BlockMask missing, float share,
                             const YieldModel::Cells& cells,
                             const Prices& prices) {
  Sample& sample = SampleAt(next_);
  // The rate settles where half of the overwritten samples are cut short. One
  // turn of the ring can change it by a factor of e at most.
  const bool cut_short = sample.unread != 0 && !IsExpired(sample, prices);
  const float step = 1 / static_cast<float>(samples_.size());
  sample_rate_ = std::clamp(sample_rate_ * (cut_short ? 1 - step : 1 + step),
                            kLeastSampleRate, 1.0F);

  uint32_t& bucket = BucketOf(origin);
  sample = {origin, missing, bucket, prices.arrivals, cells};
  bucket = next_++;
  model_.CountProposal(cells, share);
}

void ShadowEvaluator::Settle(const Access& access, const Prices& prices) {
  // A sample that starts up to 64 blocks earlier may overlap the request.
  const BlockRange reach = {
      access.extent.begin - std::min(access.extent.begin, kMaskSpan),
      access.extent.end};
  ForEachSpan(reach, [&](Blocks span, BlockMask /*blocks*/) {
    uint32_t* link = &BucketOf(span);
    int steps = 0;
    // A link may be stale, so each must lead further back and within the ring.
    for (uint32_t age = 0;
         AgeOf(*link) > age && AgeOf(*link) <= samples_.size();) {
      age = AgeOf(*link);
      Sample& sample = SampleAt(*link);
      if (IsExpired(sample, prices) || ++steps > kLongestChain) break;
      Credit(sample, access, prices);
      if (sample.unread == 0) {
        *link = sample.older;
      } else {
        link = &sample.older;
      }
    }
  });
}

void ShadowEvaluator::Credit(Sample& sample, const Access& access,
                             const Prices& prices) {
  const BlockMask read = sample.unread & MaskOf(access.extent, sample.origin);
  if (read == 0) return;
  sample.unread &= ~read;
  if (access.is_write) return;
  const auto blocks = static_cast<float>(std::popcount(read));
  const float share = blocks / static_cast<float>(access.extent.size().value());
  const float seeks =
      sample.seek_credited ? 0 : std::min(kSeeksPerShare * share, 1.0F);
  sample.seek_credited = true;
  model_.CountGain(sample.cells, seeks * access.seek_share +
                                     blocks * prices.transfer / prices.seek);
}

}  // namespace prefetchd
