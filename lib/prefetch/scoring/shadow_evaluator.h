#ifndef PREFETCHD_PREFETCH_SCORING_SHADOW_EVALUATOR_H_
#define PREFETCHD_PREFETCH_SCORING_SHADOW_EVALUATOR_H_

#include <cstdint>
#include <vector>

#include "base/block_mask.h"
#include "base/units.h"
#include "prefetch/api/cache_view.h"
#include "prefetch/api/predictor.h"
#include "prefetch/scoring/yield_model.h"

namespace prefetchd {

// Follows a sample of one predictor's proposals, fetched or not, and teaches a
// YieldModel what each would have saved.
//
// A sample is the blocks of one proposal, at most 64, that were not cached. It
// expires after a third of the time that an unread prefetch stays in DRAM.
// Until then, a read of r blocks that takes b of them credits it, in seeks,
// with
//
//   b * transfer / seek    for the transfer, and
//   min(2 * b / r, 1)      for the seek, but only at the sample's first read.
//
// The second is scaled by the read's Access::seek_share, since what a drive
// reads ahead by itself is free. Later reads save no seek, since the first miss
// would have brought their blocks along. Each block counts once, and not at all
// once it has been overwritten.
//
// Samples are kept in a ring. If that overwrites most of them while they could
// still be credited, fewer proposals are sampled, down to one in eight.
class ShadowEvaluator {
 public:
  // Enough for tables of 256 cells (12 KiB) and a ring of 256 samples.
  static constexpr Bytes kLeastMemory = KiB(24);
  // Enough for tables of kFeatureValues cells (96 KiB), so that no two values
  // of a feature share a cell, and a ring of 1,024 samples.
  static constexpr Bytes kRoomyMemory = KiB(144);

  explicit ShadowEvaluator(Bytes memory);

  const YieldModel& model() const { return model_; }

  // Call for each proposal: whether it is to be Recorded.
  bool ShouldSample();

  // `missing` are the proposal's blocks that are not cached, and `share` is
  // their part of all.
  void Record(Blocks origin, BlockMask missing, float share,
              const YieldModel::Cells& cells, const Prices& prices);

  // Credits the samples that a read overlaps. A write only removes their
  // blocks.
  void Settle(const Access& access, const Prices& prices);

 private:
  struct Sample {
    Blocks origin;
    BlockMask unread = 0;
    uint32_t older = 0;  // The serial of the one before it in its bucket.
    uint32_t birth = 0;  // Prices::arrivals when it was recorded.
    YieldModel::Cells cells{};
    bool seek_credited = false;
  };

  // Samples are numbered as they come, and overwritten when the ring wraps.
  uint32_t AgeOf(uint32_t serial) const { return next_ - serial; }
  Sample& SampleAt(uint32_t serial) {
    return samples_[serial & (samples_.size() - 1)];
  }
  uint32_t& BucketOf(Blocks origin);
  static bool IsExpired(const Sample& sample, const Prices& prices);
  void Credit(Sample& sample, const Access& access, const Prices& prices);

  YieldModel model_;
  std::vector<Sample> samples_;
  // Hash chains, newest first, by the aligned 64 blocks that a sample starts
  // in.
  std::vector<uint32_t> buckets_;
  uint32_t next_ = 0;
  float sample_rate_ = 1;
  uint64_t proposals_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_SHADOW_EVALUATOR_H_
