#include <cmath>
#include <csignal>
#include <memory>
#include <string>

#include "base/format.h"
#include "base/status_macros.h"
#include "control/record_client.h"
#include "gflags/gflags.h"
#include "glog/logging.h"
#include "os/output_file.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"
#include "trace/formats/recording.h"

DEFINE_double(seconds, 0,
              "Stop after this long. 0 means on Ctrl-C or SIGTERM.");

namespace prefetchd {

namespace {

volatile std::sig_atomic_t interrupted = 0;

// The first signal ends the recording in good order, and a second the program.
void CatchInterrupts() {
  struct sigaction action{};
  action.sa_handler = [](int) { interrupted = 1; };
  action.sa_flags = SA_RESETHAND;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before{};
    sigaction(signal, nullptr, &before);
    // As it is under nohup.
    const bool is_ignored = signal == SIGHUP && before.sa_handler == SIG_IGN;
    if (!is_ignored) sigaction(signal, &action, nullptr);
  }
}

absl::Status Record(RecordClient& client, OutputFile& out) {
  const SystemClock clock;
  const Time start = clock.Now();
  uint64_t recorded = 0;
  uint64_t lost = 0;
  RecordClient::Batch batch;
  while (!batch.is_last) {
    if (interrupted != 0 || (FLAGS_seconds > 0 &&
                             ToSeconds(clock.Now() - start) >= FLAGS_seconds)) {
      client.AskToStop();
    }
    ASSIGN_OR_RETURN(batch, client.Receive());
    std::string text;
    for (const RecordedRequest& request : batch.requests) {
      AppendRecordedRequest({request.time, request.op, request.range}, text);
    }
    if (batch.lost > 0) AppendRecordingGap(batch.lost, text);
    RETURN_IF_ERROR(out.Write(text));
    recorded += batch.requests.size();
    lost += batch.lost;
  }
  RETURN_IF_ERROR(out.Write(RecordingTrailer()));
  LOG(INFO) << "recorded " << FormatCount(recorded) << " requests in "
            << FormatDuration(clock.Now() - start);
  LOG_IF(WARNING, lost > 0)
      << "lost " << FormatCount(lost)
      << " more, because the file was not written fast enough";
  PrintResult({{"recorded", recorded}, {"lost", lost}}, "");
  return absl::OkStatus();
}

absl::Status RunRecord(const std::string& path) {
  if (path.empty()) {
    return absl::InvalidArgumentError(
        "give a file to record to, or - for standard output; see --help");
  }
  if (path == "-" && FLAGS_json) {
    return FlagError("json", "the recording takes standard output");
  }
  if (std::isnan(FLAGS_seconds) || FLAGS_seconds < 0) {
    return FlagError("seconds", "it must be 0 or more");
  }
  ASSIGN_OR_RETURN(const std::string socket, ControlPath());
  CatchInterrupts();
  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> out,
                   OutputFile::Create(path, FLAGS_force));
  ASSIGN_OR_RETURN(RecordClient client, RecordClient::Start(socket));
  // From here on, whatever has been recorded is worth keeping.
  RETURN_IF_ERROR(out->Write(RecordingHeader()));
  RETURN_IF_ERROR(out->Publish());
  return Record(client, *out);
}

}  // namespace

Command RecordCommand() {
  const auto path = std::make_shared<std::string>();
  return {
      "prefetchctl record FILE [--seconds=N] [--name=NAME | --control=SOCKET]",
      "Saves the time and address of each request, for prefetch-sim.",
      WithVolumeFlags({{"seconds", "N"}, {"force"}}),
      [path] { return RunRecord(*path); }, path.get()};
}

}  // namespace prefetchd
