#ifndef PREFETCHD_PREDICTORS_RULES_READ_HISTORY_H_
#define PREFETCHD_PREDICTORS_RULES_READ_HISTORY_H_

#include <cstdint>
#include <span>
#include <vector>

#include "base/units.h"
#include "prefetch/api/association.h"

namespace prefetchd {

// The latest reads in order, and where each block occurs among them. A read is
// known by its first block, and its position counts from the first ever added.
class ReadHistory {
 public:
  explicit ReadHistory(Bytes budget);

  Bytes memory() const;
  bool full() const { return end_ >= reads_.size(); }
  uint64_t begin() const { return full() ? end_ - reads_.size() : 0; }
  uint64_t end() const { return end_; }

  // Forgets the oldest read, if it is full.
  void Add(BlockRange extent, bool after_pause);

  BlockRange ExtentAt(uint64_t position) const { return At(position).extent; }
  bool FollowsPause(uint64_t position) const { return At(position).marked; }

  // Fills `positions` with where `block` was read before `limit`, the latest
  // first, and returns the part that it filled. The search is bounded, so a
  // block that shares its bucket with a very frequent one may be overlooked.
  std::span<uint64_t> Occurrences(Blocks block, uint64_t limit,
                                  std::span<uint64_t> positions) const;

 private:
  Association At(uint64_t position) const {
    return Association::Unpack(reads_[position % reads_.size()]);
  }

  std::vector<uint64_t> reads_;
  // Each bucket's reads form a chain from the latest back. Links are the low
  // bits of a position plus one, and are never cleared: one that leads out of
  // the history ends the chain.
  std::vector<uint32_t> earlier_;
  std::vector<uint32_t> latest_;
  uint64_t end_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_RULES_READ_HISTORY_H_
