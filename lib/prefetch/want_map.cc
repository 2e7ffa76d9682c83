#include "prefetch/want_map.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

constexpr uint32_t kSpans = 256;

// Worth halves in 32 reads.
constexpr float kAgeing = 1.022F;
constexpr float kLargestScale = 1e6F;
constexpr float kWorthless = 1e-9F;

// A second proposal of a block rests on much the same evidence as the first.
constexpr float kSecondOpinion = 0.25F;

constexpr float kCloseToBest = 0.8F;

}  // namespace

WantMap::WantMap() : places_(kSpans), totals_(kSpans) {
  free_.reserve(kSpans);
  for (Place place; place.value() < kSpans; ++place) free_.push_back(place);
}

Bytes WantMap::memory() {
  return BlockMap<Place, Span>::MemoryFor(kSpans) +
         Bytes(kSpans * (sizeof(float) + sizeof(Place)));
}

void WantMap::Add(Blocks origin, BlockMask blocks, const Want& want) {
  const Blocks span = origin.RoundDown(kMaskSpan);
  const uint64_t shift = (origin - span).value();
  AddToSpan(span, blocks << shift, want);
  if (shift > 0) {
    AddToSpan(span + kMaskSpan, blocks >> (kMaskSpan.value() - shift), want);
  }
}

void WantMap::AddToSpan(Blocks origin, BlockMask blocks, const Want& want) {
  if (blocks == 0) return;
  ++added_;
  std::optional<Place> place = places_.Find(origin);
  if (!place) {
    place = TakePlace();
    places_.Insert(origin, *place);
    places_[*place] = {};
  }
  Span& span = places_[*place];
  span.wanted |= blocks;
  span.deadline = std::max(span.deadline, want.deadline);
  first_deadline_ = std::min(first_deadline_, span.deadline);
  const float worth = want.worth * scale_;
  float& total = totals_[place->value()];
  ForEachBit(blocks, [&](uint32_t i) {
    const float before = span.worth[i];
    span.worth[i] =
        std::max(before, worth) + kSecondOpinion * std::min(before, worth);
    total += span.worth[i] - before;
    span.sponsors[i] |= want.sponsors;
  });
}

WantMap::Place WantMap::TakePlace() {
  if (free_.empty()) {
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

void WantMap::Free(Place place) {
  places_.Erase(place);
  totals_[place.value()] = 0;
  free_.push_back(place);
}

void WantMap::Remove(BlockRange blocks) {
  if (empty()) return;
  ForEachSpan(blocks, [&](Blocks origin, BlockMask mask) {
    const std::optional<Place> place = places_.Find(origin);
    if (!place) return;
    Span& span = places_[*place];
    ForEachBit(span.wanted & mask, [&](uint32_t i) {
      span.worth[i] = 0;
      span.sponsors[i] = 0;
    });
    span.wanted &= ~mask;
    float total = 0;
    ForEachBit(span.wanted, [&](uint32_t i) { total += span.worth[i]; });
    totals_[place->value()] = total;
    if (span.wanted == 0) Free(*place);
  });
}

void WantMap::Age() {
  scale_ *= kAgeing;
  if (scale_ < kLargestScale) return;
  for (Place place; place.value() < kSpans; ++place) {
    if (!places_.Holds(place)) continue;
    for (float& worth : places_[place].worth) worth /= scale_;
    totals_[place.value()] /= scale_;
    if (totals_[place.value()] < kWorthless) Free(place);
  }
  scale_ = 1;
}

void WantMap::DropExpired(Time now) {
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

Sponsors WantMap::SponsorsIn(BlockRange blocks) const {
  Sponsors sponsors = 0;
  ForEachSpan(blocks, [&](Blocks origin, BlockMask mask) {
    const std::optional<Place> place = places_.Find(origin);
    if (!place) return;
    const Span& span = places_[*place];
    ForEachBit(span.wanted & mask,
               [&](uint32_t i) { sponsors |= span.sponsors[i]; });
  });
  return sponsors;
}

std::optional<BlockRange> WantMap::Best(Blocks head) const {
  const float bar = std::ranges::max(totals_) * kCloseToBest;
  if (bar <= 0) return std::nullopt;
  // Addresses below the head wrap round to the far end.
  const auto distance = [&](Place place) {
    return places_.BlockAt(place) - head;
  };
  std::optional<Place> next;
  for (Place place; place.value() < kSpans; ++place) {
    if (totals_[place.value()] < bar) continue;
    if (!next || distance(place) < distance(*next)) next = place;
  }
  if (!next) return std::nullopt;
  const Blocks origin = places_.BlockAt(*next);
  const BlockMask wanted = places_[*next].wanted;
  return BlockRange{origin + Blocks(std::countr_zero(wanted)),
                    origin + Blocks(std::bit_width(wanted))};
}

}  // namespace prefetchd
