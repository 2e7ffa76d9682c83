#include "prefetch/scoring/pending_prefetches.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

// Up to 64 MiB of blocks. Best() scans every span, so more cost CPU time at
// each decision. With far fewer, the proposals of one read displace those of
// the last.
constexpr uint32_t kSpans = 256;

// About 2^(1/32), so that a benefit halves in 32 reads. The half-life is tuned:
// a longer one spends the disk on places that the clients have left, and a
// shorter one loses blocks before an idle period comes.
constexpr float kAgeing = 1.022F;

// The scale returns to 1 about every 640 reads, long before a float overflows.
// Spans with less than kNegligible seconds of benefit are dropped then.
constexpr float kLargestScale = 1e6F;
constexpr float kNegligible = 1e-9F;

// A second proposal of a block rests on much the same evidence as the first, so
// only this part of the smaller benefit is added. Tuned: 1 would count the same
// evidence twice, and 0 would ignore that predictors agree.
constexpr float kDuplicateWeight = 0.25F;

// A proposal with less than this part of a block's benefit has hardly helped to
// have it fetched, so its predictor does not count as a proposer.
constexpr float kLeastCredited = 0.5F;

// Spans with this share of the best one's benefit are taken in order of
// position. Tuned: 1 sends the head back and forth for small differences, and
// much less makes good spans wait behind poor ones.
constexpr float kCloseToBest = 0.8F;

}  // namespace

PendingPrefetches::PendingPrefetches() : places_(kSpans), totals_(kSpans) {
  free_.reserve(kSpans);
  for (Place place; place.value() < kSpans; ++place) free_.push_back(place);
}

Bytes PendingPrefetches::memory() {
  return BlockMap<Place, Span>::MemoryFor(kSpans) +
         Bytes(kSpans * (sizeof(float) + sizeof(Place)));
}

void PendingPrefetches::Add(Blocks origin, BlockMask blocks,
                            const Admitted& admitted) {
  const Blocks span = origin.RoundDown(kMaskSpan);
  const uint64_t shift = (origin - span).value();
  AddToSpan(span, blocks << shift, admitted);
  if (shift > 0) {
    AddToSpan(span + kMaskSpan, blocks >> (kMaskSpan.value() - shift),
              admitted);
  }
}

void PendingPrefetches::AddToSpan(Blocks origin, BlockMask blocks,
                                  const Admitted& admitted) {
  if (blocks == 0) return;
  ++added_;
  std::optional<Place> place = places_.Find(origin);
  if (!place) {
    place = TakePlace();
    places_.Insert(origin, *place);
    places_[*place] = {};
  }
  Span& span = places_[*place];
  span.pending |= blocks;
  if (admitted.horizon == Horizon::kSoon) span.soon |= blocks;
  span.deadline = std::max(span.deadline, admitted.deadline);
  first_deadline_ = std::min(first_deadline_, span.deadline);
  const float benefit = admitted.benefit * scale_;
  float& total = totals_[place->value()];
  ForEachBit(blocks, [&](uint32_t i) {
    const float before = span.benefit[i];
    span.benefit[i] = std::max(before, benefit) +
                      kDuplicateWeight * std::min(before, benefit);
    total += span.benefit[i] - before;
    if (benefit * kLeastCredited > before) span.proposers[i] = 0;
    if (benefit >= before * kLeastCredited) {
      span.proposers[i] |= admitted.proposers;
    }
  });
}

PendingPrefetches::Place PendingPrefetches::TakePlace() {
  if (free_.empty()) {
    // Drops the least of a few spans, which is cheaper than finding the least
    // of all.
    constexpr uint32_t kCandidates = 16;
    hand_ = (hand_ + kCandidates) % kSpans;
    const auto first = totals_.begin() + hand_;
    const auto least = std::min_element(first, first + kCandidates);
    Free(Place(static_cast<uint32_t>(least - totals_.begin())));
    ++dropped_;
  }
  const Place place = free_.back();
  free_.pop_back();
  return place;
}

void PendingPrefetches::Free(Place place) {
  places_.Erase(place);
  totals_[place.value()] = 0;
  free_.push_back(place);
}

void PendingPrefetches::Remove(BlockRange blocks) {
  if (empty()) return;
  ForEachSpan(blocks, [&](Blocks origin, BlockMask mask) {
    const std::optional<Place> place = places_.Find(origin);
    if (!place) return;
    Span& span = places_[*place];
    ForEachBit(span.pending & mask, [&](uint32_t i) {
      span.benefit[i] = 0;
      span.proposers[i] = 0;
    });
    span.pending &= ~mask;
    span.soon &= ~mask;
    float total = 0;
    ForEachBit(span.pending, [&](uint32_t i) { total += span.benefit[i]; });
    totals_[place->value()] = total;
    if (span.pending == 0) Free(*place);
  });
}

void PendingPrefetches::Age() {
  scale_ *= kAgeing;
  if (scale_ < kLargestScale) return;
  for (Place place; place.value() < kSpans; ++place) {
    if (!places_.Holds(place)) continue;
    for (float& benefit : places_[place].benefit) benefit /= scale_;
    totals_[place.value()] /= scale_;
    if (totals_[place.value()] < kNegligible) Free(place);
  }
  scale_ = 1;
}

void PendingPrefetches::DropExpired(Time now) {
  if (now <= first_deadline_) return;
  first_deadline_ = Time::max();
  for (Place place; place.value() < kSpans; ++place) {
    if (!places_.Holds(place)) continue;
    if (places_[place].deadline < now) {
      Free(place);
      ++dropped_;
    } else {
      first_deadline_ = std::min(first_deadline_, places_[place].deadline);
    }
  }
}

PredictorMask PendingPrefetches::ProposersIn(BlockRange blocks) const {
  PredictorMask proposers = 0;
  ForEachSpan(blocks, [&](Blocks origin, BlockMask mask) {
    const std::optional<Place> place = places_.Find(origin);
    if (!place) return;
    const Span& span = places_[*place];
    ForEachBit(span.pending & mask,
               [&](uint32_t i) { proposers |= span.proposers[i]; });
  });
  return proposers;
}

bool PendingPrefetches::IsForLater(BlockRange blocks) const {
  BlockMask soon = 0;
  ForEachSpan(blocks, [&](Blocks origin, BlockMask mask) {
    if (const std::optional<Place> place = places_.Find(origin)) {
      soon |= places_[*place].soon & mask;
    }
  });
  return soon == 0;
}

std::optional<BlockRange> PendingPrefetches::Best(
    Blocks head, std::optional<Blocks> within) const {
  // Addresses below the head wrap round to the far end.
  const auto distance = [&](Place place) {
    return places_.BlockAt(place) - head;
  };
  const auto total = [&](Place place) {
    const float own = totals_[place.value()];
    return !within || (own > 0 && distance(place) + *within <= *within * 2)
               ? own
               : 0;
  };
  float bar = 0;
  for (Place place; place.value() < kSpans; ++place) {
    bar = std::max(bar, total(place) * kCloseToBest);
  }
  if (bar <= 0) return std::nullopt;
  std::optional<Place> next;
  for (Place place; place.value() < kSpans; ++place) {
    if (total(place) < bar) continue;
    if (!next || distance(place) < distance(*next)) next = place;
  }
  if (!next) return std::nullopt;
  const Blocks origin = places_.BlockAt(*next);
  const BlockMask pending = places_[*next].pending;
  return BlockRange{origin + Blocks(std::countr_zero(pending)),
                    origin + Blocks(std::bit_width(pending))};
}

}  // namespace prefetchd
