#include "ssd/admission.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace prefetchd {

bool SsdAdmission::Admit(ByteRange request, bool is_repeat) {
  if (cutoff_ == Bytes(0)) return true;
  const bool cold = admitted_ < capacity_ && repeated_ < capacity_ / 100;
  const bool admit = !IsScan(request, is_repeat) || cold;
  if (cold) (is_repeat ? repeated_ : admitted_) += request.size();
  return admit;
}

bool SsdAdmission::IsScan(ByteRange request, bool is_repeat) {
  std::optional<RunId> id = runs_.Find(WholeBlocks(request.begin));
  // Hits come fast enough to crowd out every run, so they start none.
  if (!id && is_repeat) return false;
  if (id) {
    runs_[*id].continued = true;
  } else {
    id = NewRun(request.begin);
  }

  runs_.Erase(*id);
  const Blocks next = WholeBlocks(request.end);
  if (const std::optional<RunId> other = runs_.Find(next)) runs_.Erase(*other);
  runs_.Insert(next, *id);

  Run& run = runs_[*id];
  return request.end > run.start + cutoff_ && IsFirstPass(run, request.end);
}

SsdAdmission::RunId SsdAdmission::NewRun(Bytes start) {
  do {
    hand_ = RunId((hand_.value() + 1) % kRuns);
  } while (std::exchange(runs_[hand_].continued, false));
  runs_[hand_] = {.start = start};
  return hand_;
}

// For a run that is past the cutoff. Remembers it for later ones.
bool SsdAdmission::IsFirstPass(Run& run, Bytes end) {
  if (end <= run.repeats_until) return false;
  const ByteRange covered = {run.start, end};
  for (ByteRange& earlier : long_runs_) {
    if (!earlier.Overlaps(covered)) continue;
    if (end <= earlier.end && earlier.size() <= capacity_ / 2) {
      run.repeats_until = earlier.end;
      return false;
    }
    earlier = {std::min(earlier.begin, run.start), std::max(earlier.end, end)};
    return true;
  }
  long_runs_[oldest_long_run_] = covered;
  oldest_long_run_ = (oldest_long_run_ + 1) % kLongRuns;
  return true;
}

}  // namespace prefetchd
