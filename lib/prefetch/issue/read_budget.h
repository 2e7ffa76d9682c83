#ifndef PREFETCHD_PREFETCH_ISSUE_READ_BUDGET_H_
#define PREFETCHD_PREFETCH_ISSUE_READ_BUDGET_H_

#include <array>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "async/executor.h"
#include "base/units.h"

namespace prefetchd {

// 78 TB a year, which leaves the clients over half of a drive's usual rating of
// 180 TB.
inline constexpr Bytes kDefaultPrefetchBudget = GiB(200);

// A size of at least 1 MiB, or 0.
absl::StatusOr<Bytes> ParsePrefetchBudget(const std::string& text);

// Limits the bytes that prefetching adds to the disk's reads in any 24 hours. A
// prefetched block that a client then reads would have been read anyway, so it
// is given back.
//
// To spend the budget on the most valuable reads, it puts a price on the disk's
// time, which rises as the budget runs out. The price settles where the reads
// that are worth it just fit.
class ReadBudget {
 public:
  // A `limit` of 0 means none.
  ReadBudget(const Executor& executor, Bytes limit)
      : executor_(executor), limit_(limit) {}

  Bytes limit() const { return limit_; }
  void set_limit(Bytes limit) { limit_ = limit; }

  // In the last 24 hours, counted by whole hours.
  Bytes used() const;
  // How much more may be read now.
  Blocks left() const;

  // In seconds of waiting, for each second of transfer.
  float price() const;

  void Spend(Blocks blocks);
  void GiveBack(Blocks blocks);

 private:
  // One more than a day has, since the current hour is not over.
  static constexpr int64_t kHours = 25;

  int64_t Hour() const;
  void ForgetOldHours();

  const Executor& executor_;
  Bytes limit_;
  std::array<Blocks, kHours> by_hour_{};
  Blocks total_;
  int64_t hour_ = Hour();  // The latest in by_hour_.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_READ_BUDGET_H_
