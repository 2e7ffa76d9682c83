#include "prefetch/scorecard.h"

#include <algorithm>
#include <bit>

#include "base/block_map.h"

namespace prefetchd {

namespace {

constexpr float kLeastSampleRate = 0.125F;

// Bounds the work for a block that is proposed over and over.
constexpr int kLongestChain = 512;

uint32_t WidthFor(Bytes memory) {
  return memory >= Scorecard::kRoomyMemory ? kTraitValues : kTraitValues / 8;
}

}  // namespace

Scorecard::Scorecard(Bytes memory)
    : model_(WidthFor(memory)),
      claims_(
          std::bit_floor((memory - YieldModel::MemoryFor(WidthFor(memory))) /
                         Bytes(sizeof(Claim) + sizeof(uint32_t)))),
      buckets_(claims_.size()) {}

uint32_t& Scorecard::BucketOf(Blocks origin) {
  return buckets_[HashBlock(origin.RoundDown(kMaskSpan), buckets_.size())];
}

bool Scorecard::Samples() {
  constexpr uint32_t kSteps = 1 << 16;
  return static_cast<float>(HashBlock(Blocks(++proposals_), kSteps)) <
         sample_rate_ * kSteps;
}

// A claim runs for a third of a block's stay in DRAM. What is read later than
// that has most often been proposed again, so fetching it now gains little.
bool Scorecard::IsDue(const Claim& claim, const Prices& prices) {
  return prices.arrivals - claim.birth > prices.stay / 3;
}

void Scorecard::Record(Blocks origin, BlockMask missing, float share,
                       const YieldModel::Cells& cells, const Prices& prices) {
  Claim& claim = ClaimAt(next_);
  const bool cut_short = claim.unread != 0 && !IsDue(claim, prices);
  const float step = 1 / static_cast<float>(claims_.size());
  sample_rate_ = std::clamp(sample_rate_ * (cut_short ? 1 - step : 1 + step),
                            kLeastSampleRate, 1.0F);

  uint32_t& bucket = BucketOf(origin);
  claim = {origin, missing, bucket, prices.arrivals, cells};
  bucket = next_++;
  model_.CountProposal(cells, share);
}

void Scorecard::Settle(const Access& access, const Prices& prices) {
  const BlockRange reach = {
      access.extent.begin - std::min(access.extent.begin, kMaskSpan),
      access.extent.end};
  ForEachSpan(reach, [&](Blocks span, BlockMask /*blocks*/) {
    uint32_t* link = &BucketOf(span);
    int steps = 0;
    // A link may be stale, so each must lead further back and within the round.
    for (uint32_t age = 0;
         AgeOf(*link) > age && AgeOf(*link) <= claims_.size();) {
      age = AgeOf(*link);
      Claim& claim = ClaimAt(*link);
      if (IsDue(claim, prices) || ++steps > kLongestChain) break;
      Pay(claim, access, prices);
      if (claim.unread == 0) {
        *link = claim.older;
      } else {
        link = &claim.older;
      }
    }
  });
}

// Every block saves its transfer, but only the first read saves a seek: had it
// missed, it would have brought its neighbours along.
void Scorecard::Pay(Claim& claim, const Access& access, const Prices& prices) {
  const BlockMask read = claim.unread & MaskOf(access.extent, claim.origin);
  if (read == 0) return;
  claim.unread &= ~read;
  if (access.is_write) return;
  const auto blocks = static_cast<float>(std::popcount(read));
  const float share = blocks / static_cast<float>(access.extent.size().value());
  const float seeks = claim.paid ? 0 : std::min(2 * share, 1.0F);
  claim.paid = true;
  model_.CountGain(claim.cells, seeks + blocks * prices.transfer / prices.seek);
}

}  // namespace prefetchd
