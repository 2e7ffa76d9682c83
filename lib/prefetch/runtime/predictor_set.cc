#include "prefetch/runtime/predictor_set.h"

#include <algorithm>
#include <utility>

#include "glog/logging.h"

namespace prefetchd {

PredictorSet::PredictorSet(std::vector<NamedPredictor> predictors) {
  for (NamedPredictor& member : predictors) {
    const size_t entry = AddEntry(member);
    Install(entry, std::move(member));
  }
}

size_t PredictorSet::AddEntry(const NamedPredictor& member) {
  CHECK_LT(size_, kMaxPredictors);
  members_[size_].name = member.name;
  entries_[size_].lane = member.predictor->lane();
  entries_[size_].listed = true;
  return size_++;
}

void PredictorSet::Install(size_t entry, NamedPredictor member) {
  members_[entry] = std::move(member);
  entries_[entry].state = State::kPresent;
}

void PredictorSet::Dismiss(PredictorId id) {
  if (IsPresent(id)) entries_[id.value()].state = State::kDismissed;
}

void PredictorSet::Call(PredictorId id) {
  Entry& entry = entries_[id.value()];
  if (entry.state == State::kEmpty && !entry.outdated) {
    entry.state = State::kCalled;
  }
}

void PredictorSet::Replace(std::vector<NamedPredictor>& predictors) {
  for (size_t i = 0; i < size_; ++i) {
    Entry& entry = entries_[i];
    const auto next =
        std::ranges::find(predictors, members_[i].name, &NamedPredictor::name);
    entry.listed = next != predictors.end();
    if (entry.listed && !entry.outdated && next->recipe == members_[i].recipe) {
      continue;
    }
    entry.outdated = true;
    entry.successor.reset();
    if (entry.listed) {
      entry.successor = std::exchange(*next, {.name = next->name});
    }
  }
  for (NamedPredictor& member : predictors) {
    if (std::ranges::count(members(), member.name, &NamedPredictor::name) > 0) {
      continue;
    }
    Entry& entry = entries_[AddEntry(member)];
    entry.outdated = true;
    entry.successor = std::move(member);
  }
}

PredictorMask PredictorSet::Admit() {
  PredictorMask admitted = 0;
  for (PredictorId id; id.value() < size_; ++id) {
    Entry& entry = entries_[id.value()];
    if (!entry.outdated) continue;
    Dismiss(id);
    if (entry.state != State::kEmpty || !entry.successor) continue;
    Install(id.value(), *std::move(entry.successor));
    entry.successor.reset();
    entry.outdated = false;
    admitted |= PredictorMaskOf(id);
  }
  return admitted;
}

bool PredictorSet::Tend(Lane owner) {
  bool changed = false;
  for (size_t i = 0; i < kMaxPredictors; ++i) {
    Entry& entry = entries_[i];
    const State state = entry.state;
    if (state == State::kEmpty || state == State::kPresent ||
        OwnerOf(entry.lane) != owner) {
      continue;
    }
    const bool comes = state == State::kCalled;
    members_[i].predictor = comes ? members_[i].remake() : nullptr;
    entry.state = comes ? State::kPresent : State::kEmpty;
    changed = true;
  }
  return changed;
}

}  // namespace prefetchd
