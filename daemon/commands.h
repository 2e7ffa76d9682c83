#ifndef PREFETCHD_DAEMON_COMMANDS_H_
#define PREFETCHD_DAEMON_COMMANDS_H_

#include <functional>
#include <optional>
#include <vector>

#include "control/control_server.h"
#include "control/stats_baseline.h"
#include "daemon/mode_controller.h"
#include "daemon/settings.h"
#include "daemon/warmer.h"
#include "frontend/frontend.h"
#include "volume/volume.h"

namespace prefetchd {

// What the control socket can ask of a running daemon; see docs/stats.md.
class Commands {
 public:
  using Json = nlohmann::ordered_json;

  Commands(Executor& executor, Volume& volume, ModeController& modes,
           Frontend& frontend, Setting predictors, std::function<Json()> stats);

  std::vector<ControlCommand> All();

  // Await it before the volume's Stop.
  Task<> StopReading() { return warmer_.Stop(); }

 private:
  using Answer = Task<absl::StatusOr<Json>>;

  Answer Stats(const Json& request);
  Answer ResetStats(const Json& request);
  Answer SetMode(const Json& request);
  Answer Set(const Json& request);
  Answer Warm(const Json& request);
  Answer Flush(const Json& request);
  Answer Detach(const Json& request);
  Answer Abandon(const Json& request);

  Executor& executor_;
  Volume& volume_;
  ModeController& modes_;
  Frontend& frontend_;
  const std::function<Json()> stats_;
  std::optional<StatsBaseline> baseline_;  // Nothing until a reset.
  Settings settings_;
  Warmer warmer_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_COMMANDS_H_
