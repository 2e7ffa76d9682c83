#include "predictors/bnp/bnp.h"

#include <algorithm>
#include <chrono>
#include <memory>
#include <utility>

namespace prefetchd {

namespace {

// A slice opens when this many reads have come within the length of one.
constexpr size_t kReadsToOpen = 8;

// The disk is cut into zones of this size, which a hash deals out to the bins.
constexpr Blocks kZone = WholeBlocks(MiB(1));

// An extent counts once for each block, up to this many.
constexpr Blocks kMostCounted(16);

constexpr size_t kDecodedSlices = 4;
constexpr size_t kSlicesResampled = 4;  // For each new one.

// What recurs within this many slices is steady work, and not a job.
constexpr int kShortestInterval = 20;

// The model leaves the extents half of the memory, or this if it is less.
constexpr Bytes kEnoughForExtents = MiB(5);

// More extents than this would make each slice slow to close.
constexpr size_t kMostExtents = 1 << 22;

// A plan joins several runs, and so may be longer than any.
size_t PlanCapacity(size_t extents) {
  return 2 * ExtentMap::SliceCapacity(extents);
}

Bytes MemoryFor(ModelShape shape, size_t extents) {
  return Sampler::MemoryFor(shape) +
         ExtentMap::MemoryFor(extents, shape.slices) +
         RunIndex::MemoryFor(shape.slices, ExtentMap::SliceCapacity(extents)) +
         Agenda::MemoryFor(shape.slices) +
         Preloader::MemoryFor(PlanCapacity(extents)) +
         Bytes(sizeof(Bnp) + kReadsToOpen * sizeof(Access) +
               (kDecodedSlices + 1) * shape.bins * sizeof(BinCount));
}

// The history shrinks first, until there are few slices for each state.
BnpOptions FittedTo(Bytes memory, BnpOptions options) {
  constexpr uint32_t kSlicesPerState = 8;
  const Bytes room = memory - std::min(memory / 2, kEnoughForExtents);
  ModelShape& shape = options.shape;
  while (MemoryFor(shape, 0) > room && shape.states + shape.slices > 4) {
    if (shape.slices <= kSlicesPerState * shape.states) {
      shape.states = static_cast<uint8_t>(std::max(shape.states * 7 / 8, 2));
    }
    shape.slices = std::max(shape.slices * 7 / 8, 2U);
  }
  return options;
}

size_t ExtentsThatFit(Bytes memory, ModelShape shape) {
  size_t extents = 0;
  for (size_t more = kMostExtents / 2; more > 0; more /= 2) {
    if (MemoryFor(shape, extents + more) <= memory) extents += more;
  }
  return extents;
}

}  // namespace

Bnp::Bnp(Bytes memory, const BnpOptions& options)
    : options_(FittedTo(memory, options)),
      extent_capacity_(ExtentsThatFit(memory, options_.shape)),
      sampler_(options_.shape),
      extents_(extent_capacity_, sampler_),
      runs_(history(), ExtentMap::SliceCapacity(extent_capacity_)),
      agenda_({history(), slice_length(), options_.min_chance}, extents_,
              runs_),
      preloader_(PlanCapacity(extent_capacity_)),
      counts_(options_.shape.bins),
      recent_(kDecodedSlices * counts_.size()) {
  strays_.reserve(kReadsToOpen);
}

Bytes Bnp::memory() const {
  return MemoryFor(options_.shape, extent_capacity_);
}

Duration Bnp::slice_length() const {
  return std::chrono::seconds(options_.slice_seconds);
}

void Bnp::Learn(std::span<const Access> accesses, PredictionSink& /*sink*/) {
  for (const Access& access : accesses) {
    AdvanceTo(access.time);
    // What the cache holds by itself needs no preloading.
    if (!access.NeedsPredicting()) continue;
    if (access.outcome == Outcome::kMiss) preloader_.NoteMiss(access.extent);
    if (!access.is_scan) Count(access);
  }
}

void Bnp::AdvanceTo(Time now) {
  // The clock starts again when the machine does. How long that took is not
  // known, so the history is moved to end now.
  if (std::exchange(restored_, false) && now < now_) {
    runs_.ShiftTimes(now - now_);
    agenda_.ShiftTimes(now - now_);
    now_ = now;
  }
  now_ = std::max(now_, now);
  if (slice_start_ && now >= *slice_start_ + slice_length()) {
    CloseSlice(*slice_start_);
  }
}

// Only a burst of reads opens a slice. Idle time and stray reads are thus no
// state of their own, which would only ever predict more of the same, and a job
// is cut in the same places on every run.
void Bnp::Count(const Access& read) {
  if (slice_start_) {
    if (!extents_.Add(read.extent)) CloseSlice(*slice_start_);
    return;
  }
  std::erase_if(strays_, [&](const Access& stray) {
    return read.time - stray.time >= slice_length();
  });
  strays_.push_back(read);
  if (strays_.size() < kReadsToOpen) return;
  slice_start_ = read.time;
  for (const Access& stray : strays_) extents_.Add(stray.extent);
  strays_.clear();
}

// Hashing makes the bins independent of how large the disk is, and of where on
// it the data lies.
void Bnp::CountBins(Extents extents) {
  constexpr uint64_t kOdd = 0x9e3779b97f4a7c15;
  std::ranges::fill(counts_, 0);
  for (const PackedExtent extent : extents) {
    const uint64_t hash = extent.begin() / kZone * kOdd >> 32;
    BinCount& count = counts_[hash * counts_.size() >> 32];
    count =
        CappedSum(count, std::min(extent.range().size(), kMostCounted).value());
  }
}

void Bnp::CloseSlice(Time start) {
  const Extents read = extents_.Open();
  CountBins(read);
  const RunIndex::Likeness likeness = runs_.Append(start, read);
  // The forecast comes first. Once learned, a slice that is a little unlike its
  // kind may be a state of its own, of which no successor is known.
  const std::optional<StateForecast> forecast = Forecast();
  sampler_.Append(counts_);
  agenda_.NoteSlice();
  FileExtents();
  ExpectSuccessor(forecast, likeness.is_close);
  ExpectNextRun(likeness);
  sampler_.Sweep(kSlicesResampled);
  slice_start_.reset();
}

void Bnp::FileExtents() {
  const uint64_t newest = runs_.end() - 1;
  extents_.CloseSlice([&](uint64_t slice) {
    return slice == newest || agenda_.IsAwaited(slice, now_);
  });
}

// From the last few slices and `counts_`.
std::optional<StateForecast> Bnp::Forecast() {
  if (sampler_.size() == 0) return std::nullopt;
  const size_t bins = counts_.size();
  const size_t earlier = std::min(sampler_.size(), kDecodedSlices - 1);
  const std::span<BinCount> rows =
      std::span(recent_).first((earlier + 1) * bins);
  for (size_t i = 0; i < earlier; ++i) {
    sampler_.CountsOf(sampler_.end() - earlier + i, rows.subspan(i * bins));
  }
  std::ranges::copy(counts_, rows.last(bins).begin());
  return ForecastState(sampler_, rows);
}

void Bnp::ExpectSuccessor(const std::optional<StateForecast>& forecast,
                          bool is_close) {
  const uint64_t newest = runs_.end() - 1;
  const auto gap_after = [&](uint64_t slice) {
    return runs_.At(slice + 1).start - runs_.At(slice).start;
  };
  // The job is due after a gap like those that it has come after before.
  const auto expect = [&](Cue cue, uint64_t slice) {
    const Duration latest = gap_after(slice - 1);
    Duration soonest = latest;
    for (size_t i = 0; const auto run = runs_.EarlierRun(slice, i); ++i) {
      if (*run == runs_.begin()) break;
      soonest = std::min(soonest, gap_after(*run - 1));
    }
    agenda_.Expect(cue, slice, soonest, latest, is_close);
  };

  const std::optional<uint64_t> run = runs_.EarlierRun(newest, 0);
  if (const auto slice = forecast ? SliceFor(*forecast) : std::nullopt) {
    expect(run ? Cue::kModel : Cue::kGuess, *slice);
  }
  // A state may hold several jobs, as it must once there are no free states.
  if (run && *run + 1 < newest) expect(Cue::kSequel, *run + 1);
}

// The latest before the newest that came about as the next is expected to.
std::optional<uint64_t> Bnp::SliceFor(const StateForecast& forecast) const {
  // What the current state reads has just been read.
  const StateId next = forecast.next == forecast.current
                           ? forecast.next_other.value_or(forecast.next)
                           : forecast.next;
  for (uint64_t slice = sampler_.end() - 1; --slice > sampler_.begin();) {
    if (sampler_.StateOf(slice) == next &&
        sampler_.StateOf(slice - 1) == forecast.current) {
      return slice;
    }
  }
  return std::nullopt;
}

void Bnp::ExpectNextRun(const RunIndex::Likeness& likeness) {
  const uint64_t newest = runs_.end() - 1;
  const std::optional<uint64_t> run = runs_.EarlierRun(newest, 0);
  if (!run) return;
  const Duration lag = runs_.At(newest).start - runs_.At(*run).start;
  if (lag >= kShortestInterval * slice_length()) {
    agenda_.Expect(Cue::kInterval, newest, lag, lag, likeness.is_close);
  }
  if (const std::optional<Duration> period = likeness.calendar_lag) {
    agenda_.Expect(Cue::kCalendar, newest, *period, *period, likeness.is_close);
  }
}

std::optional<Time> Bnp::alarm() const {
  std::optional<Time> alarm = preloader_.due();
  if (!alarm) alarm = agenda_.due();
  // It has to hear the time before it can trust those of a saved agenda.
  if (alarm && restored_) return Time();
  if (!alarm && !slice_start_) return std::nullopt;
  // A pending alarm is not hastened, so none may lie past the end of a slice
  // that is still to open.
  return std::min(alarm.value_or(Time::max()),
                  slice_start_.value_or(now_) + slice_length());
}

void Bnp::OnAlarm(Time now, PredictionSink& sink) {
  AdvanceTo(now);
  agenda_.Attend(now, preloader_);
  preloader_.Continue(now, sink);
}

PredictorFactory ConfigureBnp(OptionReader& reader) {
  BnpOptions options;
  reader.Count("slice_seconds", options.slice_seconds, 1, 86400);
  reader.Count("bins", options.shape.bins, 2, ModelShape::kMaxBins);
  reader.Count("history", options.shape.slices, 2, ModelShape::kMaxSlices);
  uint32_t states = options.shape.states;
  reader.Count("max_states", states, 2, 255);
  options.shape.states = static_cast<uint8_t>(states);
  reader.Fraction("min_chance", options.min_chance);
  return [options](Bytes memory) {
    return std::make_unique<Bnp>(memory, options);
  };
}

}  // namespace prefetchd
