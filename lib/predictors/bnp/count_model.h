#ifndef PREFETCHD_PREDICTORS_BNP_COUNT_MODEL_H_
#define PREFETCHD_PREDICTORS_BNP_COUNT_MODEL_H_

#include <cstddef>
#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include "base/units.h"
#include "predictors/bnp/bin_count.h"

namespace prefetchd {

using StateId = uint8_t;

// Of the Poisson distribution that a state draws its counts from.
enum class Covariance : uint8_t {
  kIndependent,  // No two bins share a count.
  kFull,         // Any two may.
  kSparse,       // The state's active bins may. The rest are noise.
};

struct ModelShape {
  static constexpr uint32_t kMaxBins = 200;
  static constexpr uint32_t kMaxSlices = 65536;

  uint32_t bins = 100;
  uint32_t slices = 2880;  // How many the history holds.
  uint8_t states = 64;     // The most that there may be.
  Covariance covariance = Covariance::kSparse;
};

// What two bins of a slice count in common.
struct PairCount {
  uint8_t low = 0;
  uint8_t high = 0;
  BinCount count = 0;
};

// A slice's counts, each split into the bin's own and those it shares.
struct SplitCounts {
  std::span<const BinCount> own;
  std::span<const PairCount> pairs;  // None is 0.
};

// Of two bins' own counts, and of the count that they share.
struct PairRates {
  static constexpr double kLeast = 1e-50;

  double low;
  double high;
  double shared;
};

// The emission half of the hidden Markov model: sums of the counts in each
// state, from which probabilities follow with the Poisson rates integrated out.
// docs/bnp.md derives them. Log probabilities leave out the factorials of the
// counts, which are the same in every state.
class CountModel {
 public:
  explicit CountModel(ModelShape shape);
  static Bytes MemoryFor(ModelShape shape);

  // Centres the prior of a bin's rate.
  void SetTypicalCount(double count) { own_prior_rate_ = 1 / count; }

  uint32_t slices_in(StateId state) const { return states_[state].slices; }
  bool IsActive(StateId state, size_t bin) const {
    return states_[state].active[bin] != 0;
  }
  bool Shares(StateId state, size_t bin) const {
    return states_[state].shared[bin] > 0;
  }

  void Add(StateId state, SplitCounts slice) { Change(state, slice, 1); }
  void Remove(StateId state, SplitCounts slice) { Change(state, slice, -1); }

  // Of a slice that is in no state.
  double LogChanceIn(StateId id, SplitCounts slice) const;

  // Sums over every set of active bins. OpenState draws one of those sets
  // for a state that has no slices.
  double LogChanceInNewState(SplitCounts slice);
  void OpenState(StateId state, SplitCounts slice, std::mt19937_64& random);

  void ResampleActiveBins(std::mt19937_64& random);

  // The odds that a pair is one higher, and both bins' own counts one lower,
  // than these, in a slice that is in no state and is to join this one.
  double OddsOfSharingMore(StateId id, PairCount pair, double low_own,
                           double high_own) const;

  // That two states are one. Log of 0 unless they have the same active bins.
  double LogOddsOfMerging(StateId one, StateId other) const;

  // The most that two bins could share, over the state's slices.
  double MostShared(StateId id, size_t low, size_t high) const;

  // From the posterior.
  PairRates DrawRates(StateId id, size_t low, size_t high,
                      std::mt19937_64& random) const;

  // The prior of the rates times the chance of the two bins' counts, were none
  // of them shared. Up to a constant.
  double LogWeight(StateId id, size_t low, size_t high, PairRates rates) const;

  // Posterior means. A pair that has shared nothing has a rate of 0.
  double OwnRate(StateId id, size_t bin) const;
  double PairRate(StateId id, size_t low, size_t high) const;

 private:
  struct State {
    uint32_t slices = 0;
    std::vector<uint8_t> active;   // By bin.
    std::vector<uint32_t> own;     // By bin.
    std::vector<uint32_t> shared;  // By bin, over all of its pairs.
    std::vector<uint32_t> pairs;   // By PairIndex.
  };
  struct Noise {
    uint32_t slices = 0;
    uint32_t count = 0;
  };

  void Change(StateId id, SplitCounts slice, int sign);
  double LogPriorOdds(size_t bin, const State* ignored) const;
  double LogChanceAsNoise(size_t bin, BinCount count) const;
  void ResampleBin(State& state, size_t bin, std::mt19937_64& random);
  double& Ways(size_t bins, size_t active);

  const ModelShape shape_;
  const double pair_prior_shape_;
  const double pair_prior_rate_;
  double own_prior_rate_ = 1;
  std::vector<State> states_;
  std::vector<Noise> noise_;  // By bin, over the states where it is inactive.

  // Left by LogChanceInNewState.
  std::vector<double> active_chances_;  // By bin, were there no pairs.
  std::vector<double> ways_;
  std::vector<double> size_weights_;  // By how many bins are active.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_COUNT_MODEL_H_
