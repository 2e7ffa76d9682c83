#ifndef PREFETCHD_PREDICTORS_KBP_TUNER_H_
#define PREFETCHD_PREDICTORS_KBP_TUNER_H_

#include <cstdint>
#include <random>

#include "predictors/kbp/options.h"

namespace prefetchd {

// KBP's feedback: learns how often a hit should prefetch, and at what rate to
// learn that, and tells when the graph has gone stale.
class KbpTuner {
 public:
  // This many poor intervals start a successor, and past that many in all it
  // takes over.
  static constexpr uint32_t kPoorToStart = 10;
  static constexpr uint32_t kPoorToSwitch = 30;

  enum class Decay : uint8_t { kNone, kStartSuccessor, kSwitchToSuccessor };

  struct Interval {
    double hit_ratio = 0;
    // Of the graph's prefetches that were used or evicted; 1 if there were
    // none.
    double used_ratio = 1;
  };

  explicit KbpTuner(const KbpOptions& options);

  // The hits from one active prefetch to the next.
  uint32_t trigger() const;
  double learning_rate() const { return rate_; }

  void NoteUsedPrefetch();
  void NoteMissInGraph();
  Decay EndInterval(Interval interval);

 private:
  void MoveTrigger(double below_factor, double above_factor);
  void UpdateRate(double hit_ratio_change);
  Decay UpdateDecay(Interval interval);
  double DrawRate();

  const double trigger_max_;
  const double decay_ratio_;
  // NOLINTNEXTLINE(bugprone-random-generator-seed): runs are to be repeatable.
  std::minstd_rand random_{0x6b6270};
  double trigger_ = 1;  // Not rounded, or small steps would be lost.
  double rate_;
  bool rate_rising_ = true;
  Interval last_;
  uint32_t poor_intervals_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_KBP_TUNER_H_
