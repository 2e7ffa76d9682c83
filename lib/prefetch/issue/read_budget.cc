#include "prefetch/issue/read_budget.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "cli/command_line.h"

namespace prefetchd {

namespace {

// A budget buys the most if all of it is spent at one price, but how long it
// must last is not known. So with a share s of it spent, the price is 0 up to
// kFree, climbs to about 1 at kRationed, and from there goes with 1 / sqrt(1 -
// s): nearly level for most of the way, and steep at the end. Tuned: a later
// climb spends too much on the least likely blocks, and an earlier one holds
// back a volume that would never have run out.
constexpr float kFree = 0.2F;
constexpr float kRationed = 0.35F;
constexpr float kPrice = 0.9F;
constexpr float kLeastLeft = 1e-3F;

}  // namespace

// A number without its unit would otherwise turn prefetching off in silence.
absl::StatusOr<Bytes> ParsePrefetchBudget(const std::string& text) {
  ASSIGN_OR_RETURN(const Bytes budget,
                   ParseSizeWithin(text, Bytes(0), kMaxVolumeSize));
  if (budget == Bytes(0) || budget >= MiB(1)) return budget;
  return absl::InvalidArgumentError(absl::StrCat(
      "it must be 0 for no limit, or at least 1M, not ", FormatSize(budget)));
}

int64_t ReadBudget::Hour() const {
  return executor_.Now().time_since_epoch() / std::chrono::hours(1);
}

Bytes ReadBudget::used() const {
  Blocks total = total_;
  const int64_t last = std::min(Hour(), hour_ + kHours);
  for (int64_t hour = hour_ + 1; hour <= last; ++hour) {
    total -= by_hour_[hour % kHours];
  }
  return ToBytes(total);
}

Blocks ReadBudget::left() const {
  if (limit_ == Bytes(0)) return WholeBlocks(kMaxVolumeSize);
  return WholeBlocks(limit_ - std::min(limit_, used()));
}

float ReadBudget::price() const {
  if (limit_ == Bytes(0)) return 0;
  const float spent = std::min(
      static_cast<float>(used().value()) / static_cast<float>(limit_.value()),
      1 - kLeastLeft);
  const float climb =
      std::clamp((spent - kFree) / (kRationed - kFree), 0.0F, 1.0F);
  return kPrice * climb / std::sqrt(1 - spent);
}

void ReadBudget::ForgetOldHours() {
  const int64_t now = Hour();
  const int64_t last = std::min(now, hour_ + kHours);
  for (int64_t hour = hour_ + 1; hour <= last; ++hour) {
    total_ -= by_hour_[hour % kHours];
    by_hour_[hour % kHours] = {};
  }
  hour_ = now;
}

void ReadBudget::Spend(Blocks blocks) {
  ForgetOldHours();
  by_hour_[hour_ % kHours] += blocks;
  total_ += blocks;
}

// The blocks were most likely read in the latest hours.
void ReadBudget::GiveBack(Blocks blocks) {
  ForgetOldHours();
  blocks = std::min(blocks, total_);
  total_ -= blocks;
  for (int64_t hour = hour_ + kHours; blocks > Blocks(0); --hour) {
    Blocks& spent = by_hour_[hour % kHours];
    const Blocks part = std::min(spent, blocks);
    spent -= part;
    blocks -= part;
  }
}

}  // namespace prefetchd
