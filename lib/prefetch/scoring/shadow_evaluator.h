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
// YieldModel what each would have saved. The sample is as large as fits.
class ShadowEvaluator {
 public:
  static constexpr Bytes kLeastMemory = KiB(24);
  // From here on, no two values of a feature share a cell.
  static constexpr Bytes kRoomyMemory = KiB(144);

  explicit ShadowEvaluator(Bytes memory);

  const YieldModel& model() const { return model_; }

  // Call for each proposal: whether it is to be Recorded.
  bool ShouldSample();

  // `missing` are the proposal's blocks that are not cached, and `share` is
  // their part of all.
  void Record(Blocks origin, BlockMask missing, float share,
              const YieldModel::Cells& cells, const Prices& prices);

  // Pays the proposals that a read bears out, and voids those under a write.
  void Settle(const Access& access, const Prices& prices);

 private:
  struct Sample {
    Blocks origin;
    BlockMask unread = 0;
    uint32_t older = 0;  // The serial of the one before it in its bucket.
    uint32_t birth = 0;  // In arrivals.
    YieldModel::Cells cells{};
    bool paid = false;
  };

  // Samples are numbered as they come, and overwritten a round later.
  uint32_t AgeOf(uint32_t serial) const { return next_ - serial; }
  Sample& SampleAt(uint32_t serial) {
    return samples_[serial & (samples_.size() - 1)];
  }
  uint32_t& BucketOf(Blocks origin);
  static bool IsDue(const Sample& sample, const Prices& prices);
  void Pay(Sample& sample, const Access& access, const Prices& prices);

  YieldModel model_;
  std::vector<Sample> samples_;
  std::vector<uint32_t> buckets_;  // The newest sample that starts in a span.
  uint32_t next_ = 0;
  float sample_rate_ = 1;
  uint64_t proposals_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_SHADOW_EVALUATOR_H_
