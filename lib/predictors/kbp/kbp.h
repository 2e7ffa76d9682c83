#ifndef PREFETCHD_PREDICTORS_KBP_KBP_H_
#define PREFETCHD_PREDICTORS_KBP_KBP_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"
#include "predictors/amp/amp.h"
#include "predictors/factory.h"
#include "predictors/kbp/miner.h"
#include "predictors/kbp/options.h"
#include "predictors/kbp/sequential_filter.h"
#include "predictors/kbp/tuner.h"
#include "prefetch/api/association_table.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Reads ahead with AMP, and prefetches what remains from a k-truss graph (Ma
// and others, "KBP: Mining Block Access Pattern for I/O Prediction with
// K-Truss"). The graph is on the miner thread, and the feedback on the loop.
class Kbp final : public Predictor {
 public:
  explicit Kbp(Bytes memory, const KbpOptions& options = {});

  Lane lane() const override { return Lane::kMiner; }
  Bytes memory() const override { return memory_; }
  void Observe(const Access& access, PredictionSink& sink) override;
  void OnEvictedUnused(Blocks block) override;
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override;
  std::string Save() const override { return trees_.Save(); }
  absl::Status Restore(absl::string_view saved) override {
    return trees_.Restore(saved);
  }

 private:
  struct Tally {
    uint32_t reads = 0;
    uint32_t hits = 0;
    uint32_t used = 0;  // These two are of the graph's prefetches.
    uint32_t wasted = 0;
  };

  Bytes FixedMemory() const;
  void Prefetch(const AssociationTable::Row& tree, Time now,
                PredictionSink& sink);
  uint32_t& SlotOf(Blocks start);
  bool TakeProposed(Blocks start);
  void EndInterval();

  const KbpOptions options_;

  // For the event loop.
  std::optional<Amp> readahead_;
  KbpTuner tuner_;
  std::vector<uint32_t> proposed_;  // The low bits of recent starts, inverted.
  Tally tally_;
  uint32_t hits_since_prefetch_ = 0;

  // For the miner thread.
  SequentialFilter filter_;
  // From one to the other.
  AssociationTable trees_;
  std::atomic<bool> start_due_ = false;
  std::atomic<bool> switch_due_ = false;

  KbpMiner miner_;
  const Bytes memory_;
};

PredictorFactory ConfigureKbp(OptionReader& reader);
PredictorFactory ConfigureKtruss(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_KBP_KBP_H_
