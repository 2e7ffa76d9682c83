#ifndef PREFETCHD_PREDICTORS_BNP_DECODER_H_
#define PREFETCHD_PREDICTORS_BNP_DECODER_H_

#include <optional>
#include <random>
#include <span>

#include "predictors/bnp/count_model.h"
#include "predictors/bnp/sampler.h"

namespace prefetchd {

// Reads slices against a sampler's current model. `slices` are rows of a count
// for each bin, the oldest first. The sampler must hold a slice, and none of
// these allocate.

// Of one slice's counts in one state. Where bins share counts this is estimated
// from `draws` splits of them, without bias before the log is taken.
double LogEmission(const Sampler& model, StateId state,
                   std::span<const BinCount> counts, int draws,
                   std::mt19937_64& random);

// By the forward algorithm.
double LogLikelihood(const Sampler& model, std::span<const BinCount> slices,
                     int draws, std::mt19937_64& random);

// The end of the likeliest path through the slices and one step beyond.
struct StateForecast {
  StateId current = 0;
  StateId next = 0;
  // The likeliest state to come once `current` is left.
  std::optional<StateId> next_other;
};

// By the Viterbi algorithm. For speed it takes each bin at its marginal rate.
// There must be a slice.
StateForecast ForecastState(const Sampler& model,
                            std::span<const BinCount> slices);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_DECODER_H_
