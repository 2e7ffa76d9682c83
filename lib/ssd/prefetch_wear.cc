#include "ssd/prefetch_wear.h"

#include <algorithm>

namespace prefetchd {

namespace {

double ToDouble(Bytes bytes) { return static_cast<double>(bytes.value()); }

}  // namespace

PrefetchWear::PrefetchWear(Bytes capacity, Bytes free, Bytes line_size)
    : capacity_(ToDouble(capacity)),
      line_size_(ToDouble(line_size)),
      balance_(ToDouble(std::min(free, kFirstGrant))),
      ungranted_(ToDouble(free) - balance_) {}

void PrefetchWear::NoteClientLine() {
  const double grant = std::min(ungranted_, line_size_ * kGrantPerByte);
  ungranted_ -= grant;
  Add(line_size_ + grant);
}

void PrefetchWear::NoteFirstUse() {
  Add(line_size_);
  NoteClientLine();
}

void PrefetchWear::NoteMove(float blame) { Add(line_size_ * (1 - 2 * blame)); }

// A long time without prefetches must not pay for a flood of them.
void PrefetchWear::Add(double bytes) {
  balance_ = std::min(balance_ + bytes, capacity_);
}

float PrefetchWear::ease() const {
  if (balance_ < line_size_) return 0;
  return static_cast<float>(
      std::min(balance_ / std::min(capacity_, ToDouble(kFirstGrant)), 1.0));
}

}  // namespace prefetchd
