#include "sim/comparison.h"

#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "base/status_macros.h"
#include "sim/plan.h"
#include "sim/simulation.h"

namespace prefetchd {

namespace {

// What the clients get next, as for Simulation::Play.
using Round = std::span<const SharedBatch>;

// Hands each round to every worker, and lets only so many work at once. A
// simulation cannot move between threads, so each has one, and they take turns.
class Lockstep {
 public:
  Lockstep(size_t workers, size_t jobs)
      : workers_(workers),
        jobs_(jobs),
        unfinished_(workers),
        working_(workers) {}

  // For the reader. Returns once every worker has asked for the next round.
  void AwaitWorkers() {
    std::unique_lock lock(mutex_);
    finished_.wait(lock, [this] { return unfinished_ == 0; });
  }

  // For the reader, after AwaitWorkers. An empty round ends the workers.
  void Publish(Round round) {
    const std::scoped_lock lock(mutex_);
    round_ = round;
    unfinished_ = workers_;
    ++published_;
    may_work_.notify_all();
  }

  // For a worker that is done with the last round, or with its start.
  Round Next() {
    std::unique_lock lock(mutex_);
    const uint64_t seen = published_;
    --working_;
    if (--unfinished_ == 0) finished_.notify_one();
    if (unfinished_ > working_) may_work_.notify_all();
    may_work_.wait(lock, [&] {
      return published_ > seen && (working_ < jobs_ || round_.empty());
    });
    ++working_;
    return round_;
  }

 private:
  const size_t workers_;
  const size_t jobs_;
  std::mutex mutex_;  // Guards all below.
  std::condition_variable finished_;
  std::condition_variable may_work_;
  Round round_;
  uint64_t published_ = 0;
  size_t unfinished_;
  size_t working_;
};

struct Outputs {
  absl::Status start;
  std::vector<bool> starved;  // For each client, after the last round.
  absl::StatusOr<SimResult> result;
};

void Work(const SimSetting& setting, const SimConfig& config,
          Lockstep& lockstep, Outputs& outputs) {
  const auto simulation = std::make_unique<Simulation>(setting, config);
  outputs.start = simulation->Start();
  outputs.starved.assign(setting.clients, true);
  for (Round round = lockstep.Next(); !round.empty(); round = lockstep.Next()) {
    simulation->Play(round);
    for (size_t client = 0; client < setting.clients; ++client) {
      outputs.starved[client] = simulation->is_starved(client);
    }
  }
  if (outputs.start.ok()) outputs.result = simulation->Finish();
}

// Reads each client's next batch while the workers play, and hands it out once
// any of them needs it. So a trace is held in memory only as far as the
// simulations are at different places in it.
absl::Status Feed(size_t clients, const BatchReader& read,
                  std::span<const Outputs> outputs, Lockstep& lockstep) {
  std::vector<SharedBatch> next(clients);
  std::vector<SharedBatch> round(clients);
  while (true) {
    absl::Status status;
    for (size_t client = 0; client < clients && status.ok(); ++client) {
      if (next[client]) continue;
      auto batch = std::make_shared<std::vector<TraceRequest>>();
      status = read(client, *batch);
      next[client] = std::move(batch);
    }
    lockstep.AwaitWorkers();
    RETURN_IF_ERROR(status);
    for (size_t client = 0; client < clients; ++client) {
      const bool is_needed = std::ranges::any_of(
          outputs, [&](const Outputs& one) { return one.starved[client]; });
      round[client] = is_needed ? next[client] : nullptr;
      if (is_needed && !next[client]->empty()) next[client] = nullptr;
    }
    if (std::ranges::all_of(round, std::logical_not())) return absl::OkStatus();
    lockstep.Publish(round);
  }
}

std::optional<SimResult::Baseline> FindBaseline(
    std::span<const SimResult> results, const SimConfig& config) {
  const auto found = std::ranges::find(results, config, &SimResult::config);
  if (found == results.end()) return std::nullopt;
  const VolumeStats& stats = found->stats;
  return SimResult::Baseline{stats.read_latency.Mean(),
                             stats.read_latency.Percentile(99),
                             stats.disk.bytes_read};
}

}  // namespace

void AddBaselines(std::span<SimResult> results) {
  for (SimResult& result : results) {
    result.baseline = FindBaseline(results, BaselineOf(result.config));
    result.uncached = FindBaseline(results, NoCache());
  }
}

absl::StatusOr<std::vector<SimResult>> Compare(
    const SimSetting& setting, std::span<const SimConfig> configs, size_t jobs,
    const BatchReader& read) {
  Lockstep lockstep(configs.size(), jobs);
  std::vector<Outputs> outputs(configs.size());
  std::vector<std::thread> threads;
  threads.reserve(configs.size());
  for (size_t i = 0; i < configs.size(); ++i) {
    threads.emplace_back(
        [&, i] { Work(setting, configs[i], lockstep, outputs[i]); });
  }

  lockstep.AwaitWorkers();
  absl::Status status;
  for (const Outputs& output : outputs) status.Update(output.start);
  if (status.ok()) status = Feed(setting.clients, read, outputs, lockstep);
  lockstep.Publish({});
  for (std::thread& thread : threads) thread.join();
  RETURN_IF_ERROR(status);

  std::vector<SimResult> results;
  for (const Outputs& output : outputs) {
    RETURN_IF_ERROR(output.result.status());
    results.push_back(*output.result);
  }
  AddBaselines(results);
  return results;
}

}  // namespace prefetchd
