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
// with its benefit: the seconds of waiting that it should save, less the cost
// of its space in DRAM. They are kept by address, in spans of 64 aligned
// blocks, so that duplicates merge and the ExtentPlanner sees what lies near
// what.
//
// A block leaves when it is fetched, read or written. A whole span is dropped
// when the latest of its deadlines has passed, when its benefit has aged to
// nothing, or to make room.
class PendingPrefetches {
 public:
  struct Admitted {
    float benefit = 0;  // Of each block.
    PredictorMask proposers = 0;
    Time deadline;
    Horizon horizon = Horizon::kSoon;
  };

  PendingPrefetches();

  static Bytes memory();

  bool empty() const { return places_.size() == 0; }
  uint32_t spans() const { return places_.size(); }

  // A block that is pending already gains a proposer, unless one of the two
  // benefits is far below the other. Its benefit becomes
  // the larger of the two plus a quarter of the smaller. If there is no room, a
  // span with little benefit is dropped.
  void Add(Blocks origin, BlockMask blocks, const Admitted& admitted);
  void Remove(BlockRange blocks);

  // Call for each read that needs the disk or a prefetch. Every benefit halves
  // in 32 calls: a block that many reads have passed over is less likely to be
  // read.
  void Age();

  void DropExpired(Time now);

  // Calls `visit(block, benefit)` for each pending one of `blocks`, in order.
  template <typename Visitor>
  void Walk(BlockRange blocks, const Visitor& visit) const {
    const float unscale = 1 / scale_;
    ForEachSpan(blocks, [&](Blocks origin, BlockMask mask) {
      const std::optional<Place> place = places_.Find(origin);
      if (!place) return;
      const Span& span = places_[*place];
      ForEachBit(span.pending & mask, [&](uint32_t i) {
        visit(origin + Blocks(i), span.benefit[i] * unscale);
      });
    });
  }

  // The predictors that proposed any pending one of `blocks`.
  PredictorMask ProposersIn(BlockRange blocks) const;

  // Whether none of `blocks` is pending with Horizon::kSoon.
  bool IsForLater(BlockRange blocks) const;

  // Chooses a span to seek to, and returns its first to its last pending block.
  // Of the spans with at least 80% of the highest total benefit, it is the next
  // one up from `head`, as in an elevator. With `within`, it looks only that
  // far from `head`.
  std::optional<BlockRange> Best(Blocks head,
                                 std::optional<Blocks> within = {}) const;

  // Both count spans. Some are dropped for lack of room or of time.
  uint64_t added() const { return added_; }
  uint64_t dropped() const { return dropped_; }

 private:
  // The pending blocks among 64 aligned ones.
  struct Span {
    BlockMask pending = 0;
    BlockMask soon = 0;  // Those of `pending` that have Horizon::kSoon.
    Time deadline;
    std::array<float, kMaskSpan.value()> benefit{};  // Times scale_.
    std::array<PredictorMask, kMaskSpan.value()> proposers{};
  };
  using Place = Quantity<struct PendingSpanTag, uint32_t>;

  void AddToSpan(Blocks origin, BlockMask blocks, const Admitted& admitted);
  Place TakePlace();
  void Free(Place place);

  BlockMap<Place, Span> places_;
  std::vector<float> totals_;  // Each span's benefit, times scale_.
  std::vector<Place> free_;
  // Benefits are stored multiplied by this. Raising it ages all of them without
  // touching any.
  float scale_ = 1;
  Time first_deadline_ = Time::max();  // None is earlier.
  uint32_t hand_ = 0;  // Where TakePlace last looked for a span to drop.
  uint64_t added_ = 0;
  uint64_t dropped_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_PENDING_PREFETCHES_H_
