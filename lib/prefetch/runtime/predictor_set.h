#ifndef PREFETCHD_PREFETCH_RUNTIME_PREDICTOR_SET_H_
#define PREFETCHD_PREFETCH_RUNTIME_PREDICTOR_SET_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "prefetch/api/predictor.h"

namespace prefetchd {

// A volume's predictors, which come and go while it runs. Each name has an
// entry of its own for good, so that an id never changes its meaning.
//
// The event loop decides who is present. Making and destroying a predictor
// takes time, and another thread may be inside it, so both are left to the
// entry's owner: the thread of its lane, or the miner's for one that has none.
class PredictorSet {
 public:
  explicit PredictorSet(std::vector<NamedPredictor> predictors);

  static Lane OwnerOf(Lane lane) {
    return lane == Lane::kInlineOnly ? Lane::kMiner : lane;
  }

  // For the event loop, from here on.
  size_t size() const { return size_; }
  const NamedPredictor& operator[](PredictorId id) const {
    return members_[id.value()];
  }

  // Whether it is in the list that was given last, present or not.
  bool IsListed(PredictorId id) const { return entries_[id.value()].listed; }
  bool IsPresent(PredictorId id) const {
    return entries_[id.value()].state == State::kPresent;
  }

  // Whether Admit is to dismiss it.
  bool IsOutdated(PredictorId id) const {
    return entries_[id.value()].outdated;
  }

  // Has it destroyed. Call has it made anew, once that is done.
  void Dismiss(PredictorId id);
  void Call(PredictorId id);

  // Lists `predictors`, and takes all but those that are listed already with
  // the same recipe. Admit dismisses whom they replace, and returns those of
  // them whose entries have come free.
  void Replace(std::vector<NamedPredictor>& predictors);
  PredictorMask Admit();

  // For an owner. Tend makes and destroys its predictors, and returns whether
  // there was any.
  bool Tend(Lane owner);
  template <typename Visitor>
  void ForEachLearningIn(Lane lane, const Visitor& visit) const {
    for (PredictorId id; id.value() < kMaxPredictors; ++id) {
      const Entry& entry = entries_[id.value()];
      if (entry.state == State::kPresent && entry.lane == lane) {
        visit(id, *members_[id.value()].predictor);
      }
    }
  }

  // Once no owner runs. Those that are not present have no predictor.
  std::span<const NamedPredictor> members() const {
    return std::span(members_).first(size_);
  }

 private:
  enum class State : uint8_t { kEmpty, kCalled, kPresent, kDismissed };

  struct Entry {
    // The loop moves it on from kEmpty and kPresent, and the owner from the
    // others. The predictor belongs to whoever is to move next.
    std::atomic<State> state = State::kEmpty;
    Lane lane = Lane::kInlineOnly;  // Set before the state first moves.
    bool listed = false;
    bool outdated = false;  // Its member is to go.
    std::optional<NamedPredictor> successor;
  };

  size_t AddEntry(const NamedPredictor& member);
  void Install(size_t entry, NamedPredictor member);

  std::array<NamedPredictor, kMaxPredictors> members_;
  std::array<Entry, kMaxPredictors> entries_;
  size_t size_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_RUNTIME_PREDICTOR_SET_H_
