#include "predictors/bnp/sampler.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "predictors/bnp/probability.h"

namespace prefetchd {

namespace {

// A slice with more pairs than this resamples a random choice of them.
constexpr size_t kPairsPerSweep = 128;

// A pair's count moves within a window this wide, placed at random.
constexpr int kPairWindow = 16;

constexpr size_t kSlicesPerJump = 8;

using Counts = std::array<BinCount, ModelShape::kMaxBins>;

}  // namespace

Sampler::Sampler(ModelShape shape, uint64_t seed)
    : shape_(shape),
      counts_(shape),
      transitions_(shape.states),
      slices_(shape.slices),
      own_counts_(shape.slices * shape.bins),
      weights_(shape.states),
      random_(seed) {}

Bytes Sampler::MemoryFor(ModelShape shape) {
  return CountModel::MemoryFor(shape) +
         TransitionModel::MemoryFor(shape.states) +
         Bytes(shape.slices * (sizeof(Slice) + shape.bins * sizeof(BinCount)) +
               shape.states * sizeof(double));
}

std::span<BinCount> Sampler::OwnCounts(uint64_t slice) {
  return {&own_counts_[slice % shape_.slices * shape_.bins], shape_.bins};
}

SplitCounts Sampler::Split(uint64_t slice) const {
  return {{&own_counts_[slice % shape_.slices * shape_.bins], shape_.bins},
          std::span(At(slice).pairs).first(At(slice).pair_count)};
}

void Sampler::CountsOf(uint64_t slice, std::span<BinCount> counts) const {
  const SplitCounts split = Split(slice);
  std::ranges::copy(split.own, counts.begin());
  for (const auto [low, high, count] : split.pairs) {
    counts[low] += count;
    counts[high] += count;
  }
}

TransitionModel::Neighbours Sampler::Around(uint64_t slice) const {
  TransitionModel::Neighbours around;
  if (slice > begin_) around.before = StateOf(slice - 1);
  if (slice + 1 < end_) around.after = StateOf(slice + 1);
  return around;
}

void Sampler::Append(std::span<const BinCount> counts,
                     std::optional<StateId> state) {
  if (size() == shape_.slices) DropOldest();
  const uint64_t slice = end_++;
  At(slice) = {};
  std::ranges::copy(counts, OwnCounts(slice).begin());
  TallyLoad(slice, 1);
  Assign(slice, state && *state < shape_.states ? *state : DrawState(slice));
}

size_t Sampler::states_in_use() const {
  size_t count = 0;
  for (StateId state = 0; state < shape_.states; ++state) {
    if (counts_.slices_in(state) > 0) ++count;
  }
  return count;
}

void Sampler::DropOldest() {
  TallyLoad(begin_, -1);
  Withdraw(begin_++);
  if (size() > 0) transitions_.Add({}, StateOf(begin_));
}

void Sampler::TallyLoad(uint64_t slice, int sign) {
  Counts counts{};
  CountsOf(slice, counts);
  for (const BinCount count : std::span(counts).first(shape_.bins)) {
    // Only the sparse model has another explanation for an empty bin.
    if (count > 0 || shape_.covariance != Covariance::kSparse) {
      busy_bins_ += sign;
    }
    load_ += sign * count;
  }
  counts_.SetTypicalCount(static_cast<double>(load_ + 1) /
                          static_cast<double>(busy_bins_ + 1));
}

void Sampler::Sweep(size_t slices) {
  for (size_t i = 0; i < std::min(slices, size()); ++i, ++cursor_) {
    if (cursor_ < begin_ || cursor_ >= end_) cursor_ = begin_;
    Withdraw(cursor_);
    Assign(cursor_, DrawState(cursor_));
    if (i % kSlicesPerJump == 0 &&
        shape_.covariance != Covariance::kIndependent) {
      JumpRandomPair();
    }
  }
  counts_.ResampleActiveBins(random_);
  if (slices > 0 && size() > 0) MergeTwins();
  transitions_.ResamplePopularity(random_);
}

// Until a state's shared counts are learned, its busy and its quiet slices look
// like two states, and moving one slice at a time hardly ever joins them again.
// Each state is tried against that of a random slice.
void Sampler::MergeTwins() {
  for (StateId twin = 0; twin < shape_.states; ++twin) {
    const StateId kept = StateOf(begin_ + random_() % size());
    if (kept == twin || counts_.slices_in(twin) == 0) continue;
    const double odds = counts_.LogOddsOfMerging(kept, twin);
    if (odds == kLogOfZero ||
        odds + transitions_.LogOddsOfMerging(kept, twin) <= 0) {
      continue;
    }
    transitions_.Absorb(kept, twin);
    for (uint64_t slice = begin_; slice < end_; ++slice) {
      if (StateOf(slice) != twin) continue;
      Withdraw(slice);
      Assign(slice, kept);
    }
  }
}

void Sampler::Withdraw(uint64_t slice) {
  const StateId state = StateOf(slice);
  counts_.Remove(state, Split(slice));
  transitions_.Remove(Around(slice), state);
  if (counts_.slices_in(state) == 0) transitions_.Close(state);
}

// For a slice that is in no state. It may draw one that has no slices.
StateId Sampler::DrawState(uint64_t slice) {
  const TransitionModel::Neighbours around = Around(slice);
  bool offered_new = false;
  for (StateId state = 0; state < shape_.states; ++state) {
    double& weight = weights_[state];
    if (counts_.slices_in(state) > 0) {
      weight = std::log(transitions_.WeightOf(around, state)) +
               counts_.LogChanceIn(state, Split(slice));
    } else if (!offered_new) {
      offered_new = true;
      weight = std::log(transitions_.WeightOfNewState(around)) +
               counts_.LogChanceInNewState(Split(slice));
    } else {
      weight = kLogOfZero;
    }
  }
  NormalizeLogs(weights_);
  return static_cast<StateId>(DrawIndex(weights_, random_));
}

// Puts a slice in a state, and draws its pair counts.
void Sampler::Assign(uint64_t slice, StateId state) {
  if (counts_.slices_in(state) == 0) {
    counts_.OpenState(state, Split(slice), random_);
    transitions_.Open(state, random_);
  }
  At(slice).state = state;
  if (shape_.covariance != Covariance::kIndependent) ResamplePairs(slice);
  counts_.Add(state, Split(slice));
  transitions_.Add(Around(slice), state);
}

void Sampler::ResamplePairs(uint64_t slice) {
  Counts counts{};
  CountsOf(slice, counts);
  std::array<uint8_t, ModelShape::kMaxBins> bins{};
  size_t size = 0;
  for (size_t bin = 0; bin < shape_.bins; ++bin) {
    if (counts[bin] > 0 && counts_.IsActive(StateOf(slice), bin)) {
      bins[size++] = static_cast<uint8_t>(bin);
    }
  }
  if (size * (size - 1) / 2 <= kPairsPerSweep) {
    for (size_t high = 1; high < size; ++high) {
      for (size_t low = 0; low < high; ++low) {
        ResamplePair(slice, bins[low], bins[high]);
      }
    }
    return;
  }
  for (size_t i = 0; i < kPairsPerSweep; ++i) {
    const uint8_t one = bins[random_() % size];
    const uint8_t other = bins[random_() % size];
    if (one != other) {
      ResamplePair(slice, std::min(one, other), std::max(one, other));
    }
  }
}

void Sampler::ResamplePair(uint64_t slice, uint8_t low, uint8_t high) {
  const PairRoom room = RoomFor(slice, low, high);
  const int window = room.shared - static_cast<int>(random_() % kPairWindow);
  const int least = std::max(window, 0);
  const int most = std::min(window + kPairWindow - 1, room.most);
  if (least == most) return;

  std::array<double, kPairWindow> weights = {1};
  for (int count = least; count < most; ++count) {
    weights[count - least + 1] =
        weights[count - least] *
        counts_.OddsOfSharingMore(StateOf(slice),
                                  {low, high, static_cast<BinCount>(count)},
                                  room.low - count, room.high - count);
  }
  const auto count = static_cast<BinCount>(least + DrawIndex(weights, random_));
  SetPair(slice, room, {low, high, count});
}

Sampler::PairRoom Sampler::RoomFor(uint64_t slice, uint8_t low,
                                   uint8_t high) const {
  const auto [own, pairs] = Split(slice);
  const auto found = std::ranges::find_if(pairs, [&](PairCount pair) {
    return pair.low == low && pair.high == high;
  });
  const auto place = static_cast<size_t>(found - pairs.begin());
  const int shared = found == pairs.end() ? 0 : found->count;
  const int most = std::min(own[low], own[high]) + shared;
  return {place, shared, own[low] + shared, own[high] + shared,
          place == kPairsPerSlice ? 0 : most};
}

void Sampler::SetPair(uint64_t slice, const PairRoom& room, PairCount pair) {
  Slice& row = At(slice);
  if (room.shared > 0) row.pairs[room.place] = row.pairs[--row.pair_count];
  if (pair.count > 0) row.pairs[row.pair_count++] = pair;
  OwnCounts(slice)[pair.low] = static_cast<BinCount>(room.low - pair.count);
  OwnCounts(slice)[pair.high] = static_cast<BinCount>(room.high - pair.count);
}

}  // namespace prefetchd
