#ifndef PREFETCHD_PREFETCH_SCORECARD_H_
#define PREFETCHD_PREFETCH_SCORECARD_H_

#include <cstdint>
#include <vector>

#include "base/block_mask.h"
#include "base/units.h"
#include "prefetch/cache_view.h"
#include "prefetch/predictor.h"
#include "prefetch/yield_model.h"

namespace prefetchd {

// Follows a sample of one predictor's proposals, fetched or not, and teaches a
// YieldModel what each would have saved. The sample is as large as fits.
class Scorecard {
 public:
  static constexpr Bytes kLeastMemory = KiB(24);
  // From here on, no two values of a trait share a cell.
  static constexpr Bytes kRoomyMemory = KiB(144);

  explicit Scorecard(Bytes memory);

  const YieldModel& model() const { return model_; }

  // Call for each proposal: whether it is to be Recorded.
  bool Samples();

  // `missing` are the proposal's blocks that are not cached, and `share` is
  // their part of all.
  void Record(Blocks origin, BlockMask missing, float share,
              const YieldModel::Cells& cells, const Prices& prices);

  // Pays the proposals that a read bears out, and voids those under a write.
  void Settle(const Access& access, const Prices& prices);

 private:
  struct Claim {
    Blocks origin;
    BlockMask unread = 0;
    uint32_t older = 0;  // The serial of the one before it in its bucket.
    uint32_t birth = 0;  // In arrivals.
    YieldModel::Cells cells{};
    bool paid = false;
  };

  // Claims are numbered as they come, and overwritten a round later.
  uint32_t AgeOf(uint32_t serial) const { return next_ - serial; }
  Claim& ClaimAt(uint32_t serial) {
    return claims_[serial & (claims_.size() - 1)];
  }
  uint32_t& BucketOf(Blocks origin);
  static bool IsDue(const Claim& claim, const Prices& prices);
  void Pay(Claim& claim, const Access& access, const Prices& prices);

  YieldModel model_;
  std::vector<Claim> claims_;
  std::vector<uint32_t> buckets_;  // The newest claim that starts in a span.
  uint32_t next_ = 0;
  float sample_rate_ = 1;
  uint64_t proposals_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORECARD_H_
