#ifndef PREFETCHD_PREFETCH_ISSUE_WASTE_GUARD_H_
#define PREFETCHD_PREFETCH_ISSUE_WASTE_GUARD_H_

#include <algorithm>
#include <cstdint>
#include <utility>

#include "backing/disk_model.h"
#include "base/units.h"

namespace prefetchd {

// Stops marginal prefetches while next to none of them is read. The arbiter's
// estimates are right on average, but the scheduler takes those that happen to
// be highest, which may be just the wrong ones. So this goes by what was
// fetched.
//
// It keeps a balance in seconds. A fetched block costs a part of its transfer,
// and a used one earns a whole seek, which is the most that it can save. Each
// miss adds a little, so that prefetching is tried again.
class WasteGuard {
 public:
  void NoteFetch(Blocks blocks, const DiskModel& disk) {
    balance_ -= kCostPerTransfer * disk.Transfer(blocks);
  }

  // `used` counts all prefetched blocks that have ever been read.
  void NoteUse(uint64_t used, const DiskModel& disk) {
    Earn(static_cast<float>(used - std::exchange(used_, used)), disk);
  }
  void NoteMiss(const DiskModel& disk) { Earn(kSeeksPerMiss, disk); }

  // What a second of transfer costs on top of all other prices.
  float price() const { return balance_ < 0 ? kPriceInDebt : 0; }

 private:
  // On a hard disk it breaks even if one block in 1,600 is read.
  static constexpr float kCostPerTransfer = 0.25F;
  static constexpr float kSeeksPerMiss = 1.0F / 2048;
  static constexpr float kMostBalance = 1;
  // What is worth making a client wait for is still read.
  static constexpr float kPriceInDebt = 0.5F;

  void Earn(float seeks, const DiskModel& disk) {
    balance_ = std::min(balance_ + seeks * disk.access(), kMostBalance);
  }

  float balance_ = kMostBalance / 16;
  uint64_t used_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_WASTE_GUARD_H_
