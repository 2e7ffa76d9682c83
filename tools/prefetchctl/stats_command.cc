#include <sys/ioctl.h>
#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <iostream>
#include <string>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "control/control_client.h"
#include "control/protocol.h"
#include "control/stats_table.h"
#include "control/trends.h"
#include "gflags/gflags.h"
#include "nlohmann/json.hpp"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"

DEFINE_bool(
    watch, false,
    "Show rates and their recent past, every second, until interrupted.");
DEFINE_bool(
    reset, false,
    "Make the counts and latencies that this command shows start again. "
    "Metrics, status and what has been learned stay as they are.");
DEFINE_bool(total, false, "Count from the daemon's start, even after a reset.");

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

// Draws over the last table, and clears only what is left of it: clearing the
// screen first would flicker.
std::string Redrawn(const std::string& table) {
  return "\033[H" + absl::StrReplaceAll(table, {{"\n", "\033[K\n"}}) + "\033[J";
}

bool SpeaksUnicode() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    const char* locale = secure_getenv(name);
    if (locale == nullptr || *locale == '\0') continue;
    return absl::StrContains(absl::AsciiStrToLower(locale), "utf");
  }
  return false;
}

size_t TerminalRows() {
  winsize size{};
  const bool is_known =
      ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0;
  return is_known ? size.ws_row : 24;
}

absl::StatusOr<std::string> Render(const Json& stats, const Json& earlier,
                                   Trends& trends) {
  if (FLAGS_json) return ToJsonLine(stats);
  if (!FLAGS_watch) return StatsTable(stats, earlier);
  RETURN_IF_ERROR(trends.Add(stats));
  const std::string charts = trends.Draw(SpeaksUnicode());
  if (isatty(STDOUT_FILENO) != 0) {
    ASSIGN_OR_RETURN(const std::string screen,
                     StatsScreen(stats, charts, TerminalRows()));
    return Redrawn(screen);
  }
  ASSIGN_OR_RETURN(const std::string table, StatsTable(stats, earlier));
  return earlier.is_null() ? table : absl::StrCat("\n", table, "\n", charts);
}

absl::Status RunStats() {
  if (FLAGS_reset && FLAGS_total) {
    return absl::InvalidArgumentError("give --reset or --total, not both");
  }
  ASSIGN_OR_RETURN(const std::string path, ControlPath());
  if (FLAGS_reset) {
    ASSIGN_OR_RETURN(const Json result, CallDaemon(path, "reset_stats"));
    if (!FLAGS_watch) {
      PrintResult(
          result,
          "The counts start again from now; --total still shows them all.\n");
      return absl::OkStatus();
    }
  }
  const CallOptions period = {FLAGS_total ? "" : "since_reset"};
  Json earlier;
  Trends trends;
  while (true) {
    ASSIGN_OR_RETURN(const Json stats, CallDaemon(path, "stats", period));
    ASSIGN_OR_RETURN(const std::string text, Render(stats, earlier, trends));
    std::cout << text;
    if (!FLAGS_watch || !std::cout.flush()) return absl::OkStatus();
    earlier = stats;
    std::this_thread::sleep_for(std::chrono::seconds(1));
  }
}

}  // namespace

Command StatsCommand() {
  return {"prefetchctl stats [--watch] [--reset | --total] [FLAG]...",
          "Shows hits, latency and what each predictor has fetched.",
          WithVolumeFlags({{"watch"}, {"reset"}, {"total"}}), RunStats};
}

}  // namespace prefetchd
