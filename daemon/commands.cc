#include "daemon/commands.h"

#include <utility>

#include "base/format.h"
#include "base/status_macros.h"
#include "control/record_stream.h"
#include "daemon/stop_signal.h"

namespace prefetchd {

namespace {

using Json = Commands::Json;

// A StatusOr would otherwise take a JSON value for something to convert.
absl::StatusOr<Json> Result(const char* key, Json value) {
  return absl::StatusOr<Json>(absl::in_place, Json{{key, std::move(value)}});
}

absl::StatusOr<Settings::Values> ValuesOf(const Json& request) {
  try {
    return request.value("values", Settings::Values());
  } catch (const Json::exception&) {
    return absl::InvalidArgumentError(
        "the values must be an object of strings");
  }
}

}  // namespace

Commands::Commands(Executor& executor, Volume& volume, ModeController& modes,
                   Frontend& frontend, Setting predictors,
                   std::function<Json()> stats)
    : executor_(executor),
      volume_(volume),
      modes_(modes),
      frontend_(frontend),
      stats_(std::move(stats)),
      settings_(volume, modes),
      warmer_(executor, volume) {
  settings_.Add(std::move(predictors));
}

std::vector<ControlCommand> Commands::All() {
  return {{"stats", std::bind_front(&Commands::Stats, this)},
          {"reset_stats", std::bind_front(&Commands::ResetStats, this)},
          {"mode", std::bind_front(&Commands::SetMode, this)},
          {"set", std::bind_front(&Commands::Set, this)},
          {"warm", std::bind_front(&Commands::Warm, this)},
          {"flush", std::bind_front(&Commands::Flush, this)},
          {"detach", std::bind_front(&Commands::Detach, this)},
          {"abandon", std::bind_front(&Commands::Abandon, this)},
          {"record", nullptr, [this](SocketStream& stream) {
             return StreamRecording(executor_, volume_.recorder(), stream);
           }}};
}

Commands::Answer Commands::Stats(const Json& request) {
  Json stats = stats_();
  if (baseline_ && request.contains("value") &&
      request["value"] == "since_reset") {
    stats = baseline_->Subtract(std::move(stats), volume_.Stats());
  }
  co_return absl::StatusOr<Json>(absl::in_place, std::move(stats));
}

Commands::Answer Commands::ResetStats(const Json& /*request*/) {
  baseline_.emplace(stats_(), volume_.Stats());
  co_return Result("reset", true);
}

Commands::Answer Commands::SetMode(const Json& request) {
  if (!request.contains("value")) co_return Result("mode", volume_.mode().name);
  if (!request["value"].is_string()) {
    co_return absl::InvalidArgumentError(
        "the value must be the name of a mode");
  }
  CO_ASSIGN_OR_RETURN(const Mode mode,
                      FindMode(request["value"].get<std::string>()));
  CO_RETURN_IF_ERROR(co_await modes_.SetMode(mode));
  co_return Result("mode", mode.name);
}

Commands::Answer Commands::Set(const Json& request) {
  CO_ASSIGN_OR_RETURN(const Settings::Values values, ValuesOf(request));
  CO_RETURN_IF_ERROR(co_await settings_.Set(values));
  co_return absl::StatusOr<Json>(absl::in_place, settings_.Show());
}

Commands::Answer Commands::Warm(const Json& request) {
  CO_ASSIGN_OR_RETURN(Settings::Values values, ValuesOf(request));
  CO_ASSIGN_OR_RETURN(const Bytes offset, ParseSize(values["offset"]));
  CO_ASSIGN_OR_RETURN(const Bytes length, ParseSize(values["length"]));
  CO_RETURN_IF_ERROR(co_await warmer_.Warm(offset, length));
  co_return Result("warmed_bytes", length.value());
}

Commands::Answer Commands::Flush(const Json& /*request*/) {
  CO_RETURN_IF_ERROR(co_await volume_.Clean());
  co_return Result("dirty_bytes", 0);
}

Commands::Answer Commands::Detach(const Json& /*request*/) {
  CO_RETURN_IF_ERROR(co_await modes_.Detach());
  const bool in_use = co_await frontend_.IsInUse();
  LOG(INFO) << "the cache is detached";
  if (!in_use) StopSignal::Raise();
  co_return Result("stopping", !in_use);
}

Commands::Answer Commands::Abandon(const Json& /*request*/) {
  CO_ASSIGN_OR_RETURN(const Bytes abandoned, co_await volume_.Abandon());
  LOG_IF(WARNING, abandoned > Bytes(0))
      << "gave up " << FormatSize(abandoned) << " of dirty data";
  co_return Result("abandoned_bytes", abandoned.value());
}

}  // namespace prefetchd
