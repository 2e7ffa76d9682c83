#include "sim/simulation.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "predictors/registry.h"
#include "prefetch/runtime/learner_thread.h"

namespace prefetchd {

namespace {

// Leaves room for any one gap and request before a Time overflows.
constexpr std::chrono::years kMaxVirtualTime(150);

Bytes PredictorMemory(const SimSetting& setting, const SimConfig& config) {
  if (setting.predictor_memory) return *setting.predictor_memory;
  // The daemon's default would leave a tiny cache no room.
  return std::clamp(config.cache_size / 8, kMinPredictorMemory,
                    DefaultPredictorMemory(config.cache_size, config.ssd_size));
}

}  // namespace

Simulation::Simulation(const SimSetting& setting, const SimConfig& config)
    : Simulation(setting, config, [&](Bytes memory) {
        return MakePredictors(config.predictors, memory);
      }) {}

Simulation::Simulation(const SimSetting& setting, const SimConfig& config,
                       const PredictorMaker& make)
    : setting_(setting),
      result_{.config = config,
              .predictor_memory = PredictorMemory(setting, config)},
      predictors_([&] { return make(result_.predictor_memory); },
                  config.ssd_size > Bytes(0)),
      rig_(loop_, setting, config),
      data_(kMaxTraceRequest + kBlockSize * 2),
      clients_(setting.clients, Client(setting.pace, setting.queue_depth)),
      requests_(loop_.executor()),
      submitted_(loop_.executor()),
      alarm_set_(loop_.executor()),
      learning_(loop_.executor()) {}

Bytes Simulation::MemoryFor(const SimSetting& setting,
                            const SimConfig& config) {
  return SimulatedVolume::MemoryFor(setting, config) +
         MostForPredictors(setting, config);
}

Bytes Simulation::MostForPredictors(const SimSetting& setting,
                                    const SimConfig& config) {
  return MostPredictorMemory(config.predictors,
                             PredictorMemory(setting, config));
}

absl::Status Simulation::Start() {
  const Bytes size = result_.config.cache_size;
  result_.predictor_budget = predictors_.budget();
  if (result_.predictor_budget + kBlockSize > size) {
    return absl::InvalidArgumentError(absl::StrCat(
        "a cache of ", FormatSize(size), " has no room beside the ",
        FormatSize(result_.predictor_budget), " that ",
        PredictorLabel(result_.config),
        " takes out of it; raise --cache_size, or give other --predictors"));
  }
  RETURN_IF_ERROR(
      rig_.Open(predictors_.engine(), size - result_.predictor_budget));
  for (const auto& learner : predictors_.engine().learners()) {
    learning_.Spawn(Learn(*learner));
    learning_.Spawn(RingAlarms(*learner));
  }
  return absl::OkStatus();
}

void Simulation::Play(std::span<const SharedBatch> batches) {
  const SystemClock wall;
  const Time wall_start = wall.Now();
  const Duration cpu_start = ThreadCpuTime();
  for (size_t i = 0; i < batches.size(); ++i) {
    if (batches[i]) clients_[i].Give(batches[i]);
  }
  while (Step()) {
  }
  wall_time_ += wall.Now() - wall_start;
  cpu_time_ += ThreadCpuTime() - cpu_start;
}

// Lets the next thing happen, if that can be told. What falls due at the same
// time as a request happens before it.
bool Simulation::Step() {
  Client* next = nullptr;
  Time due = Time::max();
  for (Client& client : clients_) {
    if (client.is_starved()) return false;
    if (const Time own = client.Due().value_or(due); own < due) {
      due = own;
      next = &client;
    }
  }
  if (next == nullptr) {
    if (requests_.running() == 0) return false;
    CHECK(loop_.Turn()) << "a request waits for ever";
  } else if (loop_.executor().NextDeadline().value_or(Time::max()) <=
             std::max(due, loop_.Now())) {
    loop_.Turn();
  } else {
    loop_.SkipTo(due);
    Issue(*next);
  }
  return true;
}

void Simulation::Issue(Client& client) {
  const TraceRequest request = client.Issue(loop_.Now());
  if (setting_.pace == Pace::kTimed) {
    result_.longest_lag =
        std::max(result_.longest_lag, loop_.Now() - Time(request.time));
  }
  if (request.time >= tally_due_) {
    TallyReads();
    result_.reads_over_time.At(request.time);
    const Duration width = result_.reads_over_time.width();
    tally_due_ = width * (request.time / width + 1);
  }
  trace_time_ = std::max(trace_time_, request.time);
  requests_.Spawn(Submit(client, request));
  submitted_.NotifyAll();
  loop_.executor().RunReady();
  if (loop_.Now() > Time(kMaxVirtualTime)) GiveUp();
}

// A write counts as covering every block that it touches. The volume would not
// cache a block of which it knows only a part.
Task<> Simulation::Submit(Client& client, TraceRequest request) {
  const ByteRange range = request.op == Op::kWrite
                              ? BytesOf(BlocksCovering(request.range))
                              : request.range;
  const absl::Status status = co_await rig_.volume().Submit(
      {request.op, range.begin, range.size(), data_.span().data()});
  status_.Update(status);
  client.Complete(loop_.Now());
}

void Simulation::GiveUp() {
  status_.Update(absl::OutOfRangeError(
      absl::StrCat("on this disk the trace takes more than the limit of ",
                   kMaxVirtualTime.count(), " years")));
  for (Client& client : clients_) client.Abort();
}

// Stands in for the learner's thread.
Task<> Simulation::Learn(Learner& learner) {
  while (!stopping_) {
    const std::optional<Time> oldest = learner.OldestAccess();
    if (!oldest) {
      co_await submitted_.Wait();
      continue;
    }
    co_await SleepUntil(loop_.executor(), *oldest + setting_.learning_delay);
    if (!stopping_ && learner.Step(*oldest).predicted) {
      rig_.volume().CollectPredictions();
    }
    if (learner.NextAlarm()) alarm_set_.NotifyAll();
  }
}

Task<> Simulation::RingAlarms(Learner& learner) {
  while (!stopping_) {
    const std::optional<Time> alarm = learner.NextAlarm();
    // An access that is still to be learned holds back the alarms after it.
    if (!alarm || (learner.OldestAccess().value_or(*alarm) < *alarm &&
                   *alarm + setting_.learning_delay <= loop_.Now())) {
      co_await alarm_set_.Wait();
      continue;
    }
    co_await SleepUntil(loop_.executor(), *alarm + setting_.learning_delay);
    if (!stopping_ && learner.RingAlarms(*alarm)) {
      rig_.volume().CollectPredictions();
    }
  }
}

// Copying the volume's statistics is too slow to do for every request.
void Simulation::TallyReads() {
  const HitCounts reads = rig_.volume().Stats().reads;
  result_.reads_over_time.At(trace_time_) +=
      {reads.total() - tallied_.reads, reads.hits() - tallied_.hits};
  tallied_ = {reads.total(), reads.hits()};
}

absl::StatusOr<SimResult> Simulation::Finish() {
  for (Client& client : clients_) client.End();
  Play({});
  TallyReads();
  stopping_ = true;
  submitted_.NotifyAll();
  alarm_set_.NotifyAll();
  status_.Update(loop_.Run(rig_.volume().Stop()));
  loop_.Run(learning_.Join());
  RETURN_IF_ERROR(rig_.CheckLogFitted());
  RETURN_IF_ERROR(status_);

  result_.stats = rig_.volume().Stats();
  result_.predictor_peak = predictors_.peak();
  if (result_.predictor_peak > result_.predictor_budget) {
    return absl::InternalError(absl::StrCat(
        "the predictors took ", FormatCount(result_.predictor_peak.value()),
        " bytes, more than the ", FormatCount(result_.predictor_budget.value()),
        " that they asked for"));
  }
  // A thread's CPU clock is too slow to read around each call, so the wall
  // clock is scaled by how much of the time the thread had a core.
  const double on_core =
      Ratio(cpu_time_.count(), wall_time_.count()).value_or(1);
  for (size_t i = 0; i < result_.stats.prefetch.predictors.size(); ++i) {
    result_.predictor_cpu.push_back(
        std::chrono::duration_cast<Duration>(predictors_.time_of(i) * on_core));
  }
  return result_;
}

}  // namespace prefetchd
