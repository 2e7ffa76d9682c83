#ifndef PREFETCHD_SIM_SIMULATION_H_
#define PREFETCHD_SIM_SIMULATION_H_

#include <functional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "async/sync.h"
#include "async/virtual_loop.h"
#include "base/buffer.h"
#include "sim/client.h"
#include "sim/metered_engine.h"
#include "sim/sim_config.h"
#include "sim/sim_result.h"
#include "sim/simulated_volume.h"
#include "trace/trace_request.h"

namespace prefetchd {

// Plays the clients' traces against one configuration, by the rules in
// docs/simulator.md. It must live on one thread. Call Start, and if that
// succeeds, Play any number of times and then Finish. The result does not
// depend on how the traces are cut into batches.
class Simulation {
 public:
  // Makes predictors that may each use `memory`.
  using PredictorMaker =
      std::function<std::vector<NamedPredictor>(Bytes memory)>;

  Simulation(const SimSetting& setting, const SimConfig& config);

  // With other predictors than those of the registry.
  Simulation(const SimSetting& setting, const SimConfig& config,
             const PredictorMaker& make);

  // About how much RAM it takes.
  static Bytes MemoryFor(const SimSetting& setting, const SimConfig& config);
  // The most that the predictors take out of the cache's size.
  static Bytes MostForPredictors(const SimSetting& setting,
                                 const SimConfig& config);

  absl::Status Start();

  // `batches` has one for each client, or null. It plays on until some client
  // has run out of requests.
  void Play(std::span<const SharedBatch> batches);
  bool is_starved(size_t client) const { return clients_[client].is_starved(); }

  // Plays what is left.
  absl::StatusOr<SimResult> Finish();

 private:
  bool Step();
  void Issue(Client& client);
  Task<> Submit(Client& client, TraceRequest request);
  void GiveUp();
  Task<> Learn(Learner& learner);
  Task<> RingAlarms(Learner& learner);
  void TallyReads();

  const SimSetting setting_;
  SimResult result_;
  VirtualLoop loop_;
  MeteredEngine predictors_;
  SimulatedVolume rig_;
  Buffer data_;
  std::vector<Client> clients_;
  TaskGroup requests_;
  absl::Status status_;

  Duration trace_time_{0};  // The latest of any request.
  Duration tally_due_{0};   // Where its bin of reads_over_time ends.
  ReadTally tallied_;

  // Real time spent in Play.
  Duration wall_time_{0};
  Duration cpu_time_{0};

  bool stopping_ = false;
  Condition submitted_;
  Condition alarm_set_;
  TaskGroup learning_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SIMULATION_H_
