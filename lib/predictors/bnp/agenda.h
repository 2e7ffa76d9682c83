#ifndef PREFETCHD_PREDICTORS_BNP_AGENDA_H_
#define PREFETCHD_PREDICTORS_BNP_AGENDA_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "predictors/bnp/extent_map.h"
#include "predictors/bnp/plan.h"
#include "predictors/bnp/preloader.h"
#include "predictors/bnp/run_index.h"

namespace prefetchd {

// Why a job is expected. Saved state holds these numbers.
enum class Cue : uint8_t {
  kModel,     // Its state is the likeliest to follow that of the last slice.
  kGuess,     // The same, but the last slice had no earlier run.
  kSequel,    // It followed the last slice's latest earlier run.
  kInterval,  // As long has passed again as between its last two runs.
  kCalendar,  // It ran a day or a week before, and as long before that.
};
inline constexpr size_t kCues = 5;

// The jobs that are expected, and how often each cue has been right. It starts
// a job's preload shortly before the job is due, and later checks the plan
// against what was read, whether it was carried out or not. For use by one
// thread.
class Agenda {
 public:
  // By cue: the percentage of recent plans that was read, if any was checked.
  using Scores = std::array<std::optional<uint8_t>, kCues>;

  struct Appointment {
    Time start;            // Of the preload.
    Time end;              // The job should have begun by then.
    uint32_t slice = 0;    // Of a run of the job.
    uint32_t trigger = 0;  // The newest slice when it was booked.
    Cue cue = Cue::kModel;
    bool is_close = false;  // As in the trigger's Likeness.
    bool started = false;
  };

  struct Options {
    uint32_t slices;
    Duration slice_length;
    float min_chance;
  };

  Agenda(const Options& options, const ExtentMap& map, const RunIndex& index);
  static Bytes MemoryFor(uint32_t slices);

  // For each slice that joins the index. It inherits the scores of its job.
  void NoteSlice();

  // Expects the job of `slice` to begin between these times after the newest
  // slice did. That is ignored if its extents are forgotten, or the
  // agenda is full.
  void Expect(Cue cue, uint64_t slice, Duration soonest, Duration latest,
              bool is_close);
  bool IsAwaited(uint64_t slice, Time now) const {
    return JobOf(slice).awaited_until > now;
  }

  // When to call Attend, at the latest.
  std::optional<Time> due() const { return due_; }
  // A preload that is due waits until the preloader is free.
  void Attend(Time now, Preloader& preloader);

  // For saving and restoring.
  Scores& scores() { return scores_; }
  const Scores& scores() const { return scores_; }
  Scores& ScoresOf(uint64_t slice) { return JobOf(slice).scores; }
  const Scores& ScoresOf(uint64_t slice) const { return JobOf(slice).scores; }
  std::span<const Appointment> appointments() const { return appointments_; }
  void Book(const Appointment& appointment);
  void ShiftTimes(Duration by);

 private:
  // What is known of the job that one slice is a run of.
  struct Job {
    Time awaited_until = Time::min();
    Time loaded_until = Time::min();
    Scores scores;
  };

  Job& JobOf(uint64_t slice) { return jobs_[slice % jobs_.size()]; }
  const Job& JobOf(uint64_t slice) const { return jobs_[slice % jobs_.size()]; }
  Time DueTimeOf(const Appointment& appointment) const;
  void FindDueTime();
  uint64_t FirstSliceFrom(Time time) const;
  SliceRange SlicesBefore(const Appointment& appointment) const;
  SliceRange SlicesDuring(const Appointment& appointment) const;
  Plan PlanFor(const Appointment& appointment) const;
  float TrustIn(const Appointment& appointment) const;
  void Start(const Appointment& appointment, Time now, Preloader& preloader);
  void Check(const Appointment& appointment);

  const Options options_;
  const ExtentMap& map_;
  const RunIndex& index_;
  std::vector<Job> jobs_;  // By slice.
  std::vector<Appointment> appointments_;
  Scores scores_;  // Over all jobs.
  std::optional<Time> due_;
  uint32_t vain_checks_ = 0;  // Of plans for times when nothing was read.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_AGENDA_H_
