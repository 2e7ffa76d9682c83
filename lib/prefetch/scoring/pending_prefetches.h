#ifndef PREFETCHD_PREFETCH_SCORING_PENDING_PREFETCHES_H_
#define PREFETCHD_PREFETCH_SCORING_PENDING_PREFETCHES_H_

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/block_map.h"
#include "base/block_mask.h"
#include "base/clock.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// The blocks that the arbiter has admitted and that wait for the disk, each
// with its worth: the seconds that it should save. They are kept by address, so
// that duplicates merge and the scheduler sees what lies near what.
class PendingPrefetches {
 public:
  struct Admitted {
    float benefit = 0;
    PredictorMask proposers = 0;
    Time deadline;
  };

  PendingPrefetches();

  static Bytes memory();

  bool empty() const { return places_.size() == 0; }
  uint32_t spans() const { return places_.size(); }

  // A block that is wanted already gains a proposer, and some worth. A full map
  // gives up a span that is worth little.
  void Add(Blocks origin, BlockMask blocks, const Admitted& admitted);
  void Remove(BlockRange blocks);

  // Call for each read that needs the disk or a prefetch. What many reads have
  // passed over is less likely to be read any more.
  void Age();

  void DropExpired(Time now);

  // Calls `visit(block, benefit)` for each wanted one of `blocks`, in order.
  template <typename Visitor>
  void Walk(BlockRange blocks, const Visitor& visit) const {
    const float unscale = 1 / scale_;
    ForEachSpan(blocks, [&](Blocks origin, BlockMask mask) {
      const std::optional<Place> place = places_.Find(origin);
      if (!place) return;
      const Span& span = places_[*place];
      ForEachBit(span.wanted & mask, [&](uint32_t i) {
        visit(origin + Blocks(i), span.benefit[i] * unscale);
      });
    });
  }

  // Who wants any of `blocks`.
  PredictorMask ProposersIn(BlockRange blocks) const;

  // From the first to the last wanted block of the span that is worth most. Of
  // those that come close to it, the next one up from `head`.
  std::optional<BlockRange> Best(Blocks head) const;

  // Both count spans. Some are dropped for lack of room or of time.
  uint64_t added() const { return added_; }
  uint64_t dropped() const { return dropped_; }

 private:
  // The wanted blocks among 64 aligned ones.
  struct Span {
    BlockMask wanted = 0;
    Time deadline;
    std::array<float, kMaskSpan.value()> benefit{};  // Times scale_.
    std::array<PredictorMask, kMaskSpan.value()> proposers{};
  };
  using Place = Quantity<struct PendingSpanTag, uint32_t>;

  void AddToSpan(Blocks origin, BlockMask blocks, const Admitted& admitted);
  Place TakePlace();
  void Free(Place place);

  BlockMap<Place, Span> places_;
  std::vector<float> totals_;  // For each place, the sum of its worth.
  std::vector<Place> free_;
  // Grows with every read, which ages all blocks without touching them.
  float scale_ = 1;
  Time first_deadline_ = Time::max();  // None is earlier.
  uint32_t hand_ = 0;
  uint64_t added_ = 0;
  uint64_t dropped_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_PENDING_PREFETCHES_H_
