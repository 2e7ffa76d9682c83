#ifndef PREFETCHD_PREDICTORS_BNP_SAMPLER_H_
#define PREFETCHD_PREDICTORS_BNP_SAMPLER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include "base/units.h"
#include "predictors/bnp/count_model.h"
#include "predictors/bnp/transition_model.h"

namespace prefetchd {

// A collapsed Gibbs sampler for a hidden Markov model with any number of states
// and multivariate Poisson counts, over a sliding history of slices. Slices are
// numbered from 0 in the order that they came. It allocates only when it is
// made, and is for use by one thread.
class Sampler {
 public:
  explicit Sampler(ModelShape shape, uint64_t seed = 1);
  static Bytes MemoryFor(ModelShape shape);

  // Takes a count for each bin. A full history drops its oldest slice. The
  // state is drawn, unless one that the model can have is given.
  void Append(std::span<const BinCount> counts,
              std::optional<StateId> state = std::nullopt);

  // Resamples this many slices, carrying on from the last call, and then all
  // that belongs to the states. With size() slices that is one whole sweep.
  void Sweep(size_t slices);

  const ModelShape& shape() const { return shape_; }
  uint64_t begin() const { return begin_; }
  uint64_t end() const { return end_; }
  size_t size() const { return end_ - begin_; }
  size_t states_in_use() const;
  StateId StateOf(uint64_t slice) const { return At(slice).state; }
  void CountsOf(uint64_t slice, std::span<BinCount> counts) const;

  const CountModel& counts() const { return counts_; }
  const TransitionModel& transitions() const { return transitions_; }

 private:
  // Bounds a slice's memory. It leaves every pair of ten bins free.
  static constexpr size_t kPairsPerSlice = 45;

  struct Slice {
    StateId state = 0;
    uint8_t pair_count = 0;
    std::array<PairCount, kPairsPerSlice> pairs;
  };

  // A pair of bins in one slice.
  struct PairRoom {
    size_t place = 0;  // In the slice's pairs, or just past them.
    int shared = 0;
    int low = 0;  // Each bin's own count, were nothing shared.
    int high = 0;
    int most = 0;  // That they may share.
  };

  Slice& At(uint64_t slice) { return slices_[slice % shape_.slices]; }
  const Slice& At(uint64_t slice) const {
    return slices_[slice % shape_.slices];
  }
  std::span<BinCount> OwnCounts(uint64_t slice);
  SplitCounts Split(uint64_t slice) const;
  TransitionModel::Neighbours Around(uint64_t slice) const;
  void Withdraw(uint64_t slice);
  StateId DrawState(uint64_t slice);
  void Assign(uint64_t slice, StateId state);
  void DropOldest();
  void TallyLoad(uint64_t slice, int sign);
  void ResamplePairs(uint64_t slice);
  void ResamplePair(uint64_t slice, uint8_t low, uint8_t high);
  PairRoom RoomFor(uint64_t slice, uint8_t low, uint8_t high) const;
  void SetPair(uint64_t slice, const PairRoom& room, PairCount pair);
  void MergeTwins();
  void JumpRandomPair();
  void JumpPair(StateId state, uint8_t low, uint8_t high);

  const ModelShape shape_;
  CountModel counts_;
  TransitionModel transitions_;
  std::vector<Slice> slices_;
  std::vector<BinCount> own_counts_;  // A row for each slice.
  std::vector<double> weights_;       // By state.
  uint64_t begin_ = 0;
  uint64_t end_ = 0;
  uint64_t cursor_ = 0;
  int64_t busy_bins_ = 0;  // Counts that the prior is fitted to, and their sum.
  int64_t load_ = 0;
  std::mt19937_64 random_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_SAMPLER_H_
