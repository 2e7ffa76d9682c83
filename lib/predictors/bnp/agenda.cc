#include "predictors/bnp/agenda.h"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace prefetchd {

namespace {

// A job may be early or late by two slices and this part of the wait for it.
constexpr int kWaitsPerSlack = 64;
constexpr std::chrono::minutes kMostSlack(10);

// A preload starts this many times its own length early, as the disk has other
// work too.
constexpr int kPreloadLengths = 2;

constexpr std::chrono::days kLongestWait(35);

// Until a cue has been checked, it is trusted this far after a slice that is
// close to an earlier one. A plan with less than kLeastTrust is only checked.
constexpr float kFirstTrust = 0.7F;
constexpr float kLeastTrust = 0.6F;

// A plan gets no credit for blocks that were also read within this many slices'
// time before it. They are steady work, which the cache and the other
// predictors see to, and a preload of them would only take their room.
constexpr int kSteadySlices = 8;

// How much the newest check counts in the score of a job, and of all jobs.
constexpr float kJobWeight = 0.33F;
constexpr float kOverallWeight = 0.25F;
constexpr float kPercent = 100;

// After this many plans for times when nothing was read, preloads stop until
// something is, so that the disk of an idle volume can sleep.
constexpr uint32_t kMostVainChecks = 3;

size_t AppointmentsFor(uint32_t slices) { return size_t{2} * slices + kCues; }

// The other cues tell what comes next, and only roughly when.
bool GoesByClock(Cue cue) {
  return cue == Cue::kInterval || cue == Cue::kCalendar;
}

void Blend(std::optional<uint8_t>& score, float share, float weight) {
  const float newest = share * kPercent;
  score = static_cast<uint8_t>(std::lround(
      score ? std::lerp(static_cast<float>(*score), newest, weight) : newest));
}

}  // namespace

Agenda::Agenda(const Options& options, const ExtentMap& map,
               const RunIndex& index)
    : options_(options), map_(map), index_(index), jobs_(options.slices) {
  appointments_.reserve(AppointmentsFor(options.slices));
}

Bytes Agenda::MemoryFor(uint32_t slices) {
  return Bytes(slices * sizeof(Job) +
               AppointmentsFor(slices) * sizeof(Appointment));
}

void Agenda::NoteSlice() {
  const uint64_t slice = index_.end() - 1;
  const std::optional<uint64_t> run = index_.EarlierRun(slice, 0);
  JobOf(slice) = {.scores = run ? JobOf(*run).scores : Scores()};
  vain_checks_ = 0;
  std::erase_if(appointments_, [&](const Appointment& appointment) {
    return appointment.slice < index_.begin();
  });
  FindDueTime();
}

void Agenda::Expect(Cue cue, uint64_t slice, Duration soonest, Duration latest,
                    bool is_close) {
  if (latest > kLongestWait || map_.ExtentsIn(slice).empty()) return;
  const uint64_t newest = index_.end() - 1;
  const Time from = index_.At(newest).start;
  const Duration slack = std::min<Duration>(
      2 * options_.slice_length + soonest / kWaitsPerSlack, kMostSlack);
  const Duration loading =
      kPreloadLengths * Preloader::TimeFor(map_.ExtentsIn(slice));
  Book({.start = from + std::max(soonest - slack - loading, Duration(0)),
        .end = from + latest + slack,
        .slice = static_cast<uint32_t>(slice),
        .trigger = static_cast<uint32_t>(newest),
        .cue = cue,
        .is_close = is_close});
}

void Agenda::Book(const Appointment& appointment) {
  if (appointments_.size() == appointments_.capacity()) return;
  appointments_.push_back(appointment);
  Time& awaited_until = JobOf(appointment.slice).awaited_until;
  awaited_until =
      std::max(awaited_until, appointment.end + options_.slice_length);
  due_ = std::min(due_.value_or(Time::max()), appointment.start);
}

Time Agenda::DueTimeOf(const Appointment& appointment) const {
  if (!appointment.started) return appointment.start;
  // What comes next cannot be judged before anything has come.
  if (!GoesByClock(appointment.cue) &&
      appointment.trigger + 1 == index_.end()) {
    return Time::max();
  }
  return appointment.end + options_.slice_length;
}

void Agenda::FindDueTime() {
  due_.reset();
  for (const Appointment& appointment : appointments_) {
    const Time due = DueTimeOf(appointment);
    if (due < due_.value_or(Time::max())) due_ = due;
  }
}

void Agenda::Attend(Time now, Preloader& preloader) {
  while (due_ && *due_ <= now && !preloader.due()) {
    const auto next = std::ranges::find(
        appointments_, *due_,
        [&](const Appointment& one) { return DueTimeOf(one); });
    if (next->started) {
      Check(*next);
      appointments_.erase(next);
    } else {
      next->started = true;
      Start(*next, now, preloader);
    }
    FindDueTime();
  }
}

// The first that was still open at `time`, or else the end of the index.
uint64_t Agenda::FirstSliceFrom(Time time) const {
  uint64_t slice = index_.end();
  while (slice > index_.begin() &&
         index_.At(slice - 1).start + options_.slice_length > time) {
    --slice;
  }
  return slice;
}

// Those shortly before the preload, but after the run that it goes by.
SliceRange Agenda::SlicesBefore(const Appointment& appointment) const {
  const Time from = appointment.start - kSteadySlices * options_.slice_length;
  return {std::max<uint64_t>(FirstSliceFrom(from), appointment.slice + 1),
          SlicesDuring(appointment).begin};
}

// Those that the preload could have served.
SliceRange Agenda::SlicesDuring(const Appointment& appointment) const {
  const uint64_t next = appointment.trigger + 1;
  SliceRange slices =
      SliceRange::At(std::max(FirstSliceFrom(appointment.start), next), 0);
  while (slices.end < index_.end() &&
         (index_.At(slices.end).start <= appointment.end ||
          (slices.end == next && !GoesByClock(appointment.cue)))) {
    ++slices.end;
  }
  return slices;
}

Plan Agenda::PlanFor(const Appointment& appointment) const {
  return {map_, index_, appointment.slice, options_.min_chance};
}

float Agenda::TrustIn(const Appointment& appointment) const {
  const auto cue = static_cast<size_t>(appointment.cue);
  const std::optional<uint8_t> own = JobOf(appointment.slice).scores[cue];
  if (const std::optional<uint8_t> score = own ? own : scores_[cue]) {
    return static_cast<float>(*score) / kPercent;
  }
  if (!appointment.is_close) return 0;
  return kFirstTrust *
         (1 - PlanFor(appointment).ShareRead(SlicesBefore(appointment)));
}

void Agenda::Start(const Appointment& appointment, Time now,
                   Preloader& preloader) {
  const float trust = TrustIn(appointment);
  Time& loaded_until = JobOf(appointment.slice).loaded_until;
  if (trust < kLeastTrust || now > appointment.end || now < loaded_until ||
      vain_checks_ >= kMostVainChecks) {
    return;
  }
  loaded_until = appointment.end;
  preloader.Start(PlanFor(appointment), trust, now, appointment.end);
}

void Agenda::Check(const Appointment& appointment) {
  const SliceRange during = SlicesDuring(appointment);
  if (during.empty()) ++vain_checks_;
  const float share =
      PlanFor(appointment).ShareNewlyRead(SlicesBefore(appointment), during);
  const auto cue = static_cast<size_t>(appointment.cue);
  Blend(scores_[cue], share, kOverallWeight);
  std::optional<uint8_t>& score = JobOf(appointment.slice).scores[cue];
  Blend(score, share, kJobWeight);
  // The job's new run has inherited its score from before this check.
  for (uint64_t slice = during.begin; slice < during.end; ++slice) {
    for (size_t i = 0; const auto run = index_.EarlierRun(slice, i); ++i) {
      if (*run == appointment.slice) JobOf(slice).scores[cue] = score;
    }
  }
}

void Agenda::ShiftTimes(Duration by) {
  for (Appointment& appointment : appointments_) {
    appointment.start += by;
    appointment.end += by;
  }
  for (Job& job : jobs_) {
    if (job.awaited_until != Time::min()) job.awaited_until += by;
  }
  FindDueTime();
}

}  // namespace prefetchd
