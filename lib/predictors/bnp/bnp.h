#ifndef PREFETCHD_PREDICTORS_BNP_BNP_H_
#define PREFETCHD_PREDICTORS_BNP_BNP_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/byte_stream.h"
#include "base/clock.h"
#include "base/units.h"
#include "predictors/bnp/agenda.h"
#include "predictors/bnp/decoder.h"
#include "predictors/bnp/extent_map.h"
#include "predictors/bnp/preloader.h"
#include "predictors/bnp/run_index.h"
#include "predictors/bnp/sampler.h"
#include "predictors/factory.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

struct BnpOptions {
  uint32_t slice_seconds = 30;
  // A block is preloaded if this share of a job's runs read it.
  float min_chance = 0.5F;
  // Eight days of slices. Shrunk if the memory is too little for it.
  ModelShape shape = {.bins = 32, .slices = 23040};
};

// The Bayesian non-parametric preloader (Tekumalla and Bhattacharyya, "Mining
// Block I/O Traces for Cache Preloading with Sparse Temporal Non-parametric
// Mixture of Multivariate Poisson"). It sorts slices of time into states by
// where they read, and expects the jobs that usually come next, or that come at
// set times. See docs/bnp.md.
class Bnp final : public Predictor {
 public:
  explicit Bnp(Bytes memory, const BnpOptions& options = {});

  Lane lane() const override { return Lane::kModel; }
  Bytes memory() const override;
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {}
  void OnEvictedUnused(Blocks block) override { preloader_.NoteEvicted(block); }
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override;
  std::optional<Time> alarm() const override;
  void OnAlarm(Time now, PredictionSink& sink) override;
  std::string Save() const override;
  absl::Status Restore(absl::string_view saved) override;

  // How many slices the history can hold in this memory.
  uint32_t history() const { return options_.shape.slices; }

 private:
  Duration slice_length() const;
  void AdvanceTo(Time now);
  void Count(const Access& read);
  void CountBins(Extents extents);
  void CloseSlice(Time start);
  void FileExtents();
  std::optional<StateForecast> Forecast();
  std::optional<uint64_t> SliceFor(const StateForecast& forecast) const;
  void ExpectSuccessor(const std::optional<StateForecast>& forecast,
                       bool is_close);
  void ExpectNextRun(const RunIndex::Likeness& likeness);

  // In saved_state.cc. They return whether what they read is sound.
  bool RestoreSlice(ByteReader& in, uint32_t version, uint32_t bins);
  bool RestoreAgenda(ByteReader& in);

  const BnpOptions options_;
  const size_t extent_capacity_;

  Sampler sampler_;
  ExtentMap extents_;
  RunIndex runs_;
  Agenda agenda_;
  Preloader preloader_;

  Time now_;               // The latest time that it has heard of.
  bool restored_ = false;  // And has heard of no time since.

  std::optional<Time> slice_start_;  // Of the open slice, if there is one.
  std::vector<Access> strays_;       // Recent reads outside any slice.
  std::vector<BinCount> counts_;     // Scratch for one slice,
  std::vector<BinCount> recent_;     // and for the last few.
};

PredictorFactory ConfigureBnp(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_BNP_H_
