#include "prefetch/roster.h"

#include <algorithm>
#include <utility>

#include "glog/logging.h"

namespace prefetchd {

Roster::Roster(std::vector<NamedPredictor> predictors) {
  for (NamedPredictor& member : predictors) {
    const size_t seat = AddSeat(member);
    Install(seat, std::move(member));
  }
}

size_t Roster::AddSeat(const NamedPredictor& member) {
  CHECK_LT(size_, kMaxPredictors);
  members_[size_].name = member.name;
  seats_[size_].lane = member.predictor->lane();
  seats_[size_].listed = true;
  return size_++;
}

void Roster::Install(size_t seat, NamedPredictor member) {
  members_[seat] = std::move(member);
  seats_[seat].state = State::kPresent;
}

void Roster::Dismiss(PredictorId id) {
  if (IsPresent(id)) seats_[id.value()].state = State::kDismissed;
}

void Roster::Call(PredictorId id) {
  Seat& seat = seats_[id.value()];
  if (seat.state == State::kEmpty && !seat.outdated) {
    seat.state = State::kCalled;
  }
}

void Roster::Replace(std::vector<NamedPredictor>& predictors) {
  for (size_t i = 0; i < size_; ++i) {
    Seat& seat = seats_[i];
    const auto next =
        std::ranges::find(predictors, members_[i].name, &NamedPredictor::name);
    seat.listed = next != predictors.end();
    if (seat.listed && !seat.outdated && next->recipe == members_[i].recipe) {
      continue;
    }
    seat.outdated = true;
    seat.successor.reset();
    if (seat.listed) {
      seat.successor = std::exchange(*next, {.name = next->name});
    }
  }
  for (NamedPredictor& member : predictors) {
    if (std::ranges::count(members(), member.name, &NamedPredictor::name) > 0) {
      continue;
    }
    Seat& seat = seats_[AddSeat(member)];
    seat.outdated = true;
    seat.successor = std::move(member);
  }
}

Sponsors Roster::Admit() {
  Sponsors admitted = 0;
  for (PredictorId id; id.value() < size_; ++id) {
    Seat& seat = seats_[id.value()];
    if (!seat.outdated) continue;
    Dismiss(id);
    if (seat.state != State::kEmpty || !seat.successor) continue;
    Install(id.value(), *std::move(seat.successor));
    seat.successor.reset();
    seat.outdated = false;
    admitted |= SponsorsOf(id);
  }
  return admitted;
}

bool Roster::Tend(Lane keeper) {
  bool changed = false;
  for (size_t i = 0; i < kMaxPredictors; ++i) {
    Seat& seat = seats_[i];
    const State state = seat.state;
    if (state == State::kEmpty || state == State::kPresent ||
        KeeperOf(seat.lane) != keeper) {
      continue;
    }
    const bool comes = state == State::kCalled;
    members_[i].predictor = comes ? members_[i].remake() : nullptr;
    seat.state = comes ? State::kPresent : State::kEmpty;
    changed = true;
  }
  return changed;
}

}  // namespace prefetchd
