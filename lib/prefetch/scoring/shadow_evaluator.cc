#include "prefetch/scoring/shadow_evaluator.h"

#include <algorithm>
#include <bit>

#include "base/block_map.h"

namespace prefetchd {

namespace {

constexpr float kLeastSampleRate = 0.125F;

// Bounds the work for a block that is proposed over and over.
constexpr int kLongestChain = 512;

uint32_t WidthFor(Bytes memory) {
  return memory >= ShadowEvaluator::kRoomyMemory ? kFeatureValues
                                                 : kFeatureValues / 8;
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

// A sample runs for a third of a block's stay in DRAM. What is read later than
// that has most often been proposed again, so fetching it now gains little.
bool ShadowEvaluator::IsDue(const Sample& sample, const Prices& prices) {
  return prices.arrivals - sample.birth > prices.stay / 3;
}

void ShadowEvaluator::Record(Blocks origin, BlockMask missing, float share,
                             const YieldModel::Cells& cells,
                             const Prices& prices) {
  Sample& sample = SampleAt(next_);
  const bool cut_short = sample.unread != 0 && !IsDue(sample, prices);
  const float step = 1 / static_cast<float>(samples_.size());
  sample_rate_ = std::clamp(sample_rate_ * (cut_short ? 1 - step : 1 + step),
                            kLeastSampleRate, 1.0F);

  uint32_t& bucket = BucketOf(origin);
  sample = {origin, missing, bucket, prices.arrivals, cells};
  bucket = next_++;
  model_.CountProposal(cells, share);
}

void ShadowEvaluator::Settle(const Access& access, const Prices& prices) {
  const BlockRange reach = {
      access.extent.begin - std::min(access.extent.begin, kMaskSpan),
      access.extent.end};
  ForEachSpan(reach, [&](Blocks span, BlockMask /*blocks*/) {
    uint32_t* link = &BucketOf(span);
    int steps = 0;
    // A link may be stale, so each must lead further back and within the round.
    for (uint32_t age = 0;
         AgeOf(*link) > age && AgeOf(*link) <= samples_.size();) {
      age = AgeOf(*link);
      Sample& sample = SampleAt(*link);
      if (IsDue(sample, prices) || ++steps > kLongestChain) break;
      Pay(sample, access, prices);
      if (sample.unread == 0) {
        *link = sample.older;
      } else {
        link = &sample.older;
      }
    }
  });
}

// Every block saves its transfer, but only the first read saves a seek: had it
// missed, it would have brought its neighbours along.
void ShadowEvaluator::Pay(Sample& sample, const Access& access,
                          const Prices& prices) {
  const BlockMask read = sample.unread & MaskOf(access.extent, sample.origin);
  if (read == 0) return;
  sample.unread &= ~read;
  if (access.is_write) return;
  const auto blocks = static_cast<float>(std::popcount(read));
  const float share = blocks / static_cast<float>(access.extent.size().value());
  const float seeks = sample.paid ? 0 : std::min(2 * share, 1.0F);
  sample.paid = true;
  model_.CountGain(sample.cells,
                   seeks + blocks * prices.transfer / prices.seek);
}

}  // namespace prefetchd
