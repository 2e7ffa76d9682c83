#include <array>
#include <chrono>
#include <cmath>
#include <csignal>
#include <memory>
#include <string>
#include <utility>

#include "base/format.h"
#include "base/name_table.h"
#include "base/status_macros.h"
#include "control/record_client.h"
#include "gflags/gflags.h"
#include "glog/logging.h"
#include "os/output_file.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"
#include "trace/compressed_writer.h"
#include "trace/formats/recording.h"

DEFINE_double(seconds, 0,
              "Stop after this long. 0 means on Ctrl-C or SIGTERM.");
DEFINE_string(compress, "auto",
              "zstd, gzip or none. auto goes by the ending of FILE: .zst, .gz "
              "or any other.");

namespace prefetchd {

namespace {

// How long the compressor may hold a request, which a kill would then lose.
constexpr std::chrono::milliseconds kFlushInterval(250);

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

absl::StatusOr<Compression> ChooseCompression(const std::string& path) {
  struct Choice {
    const char* name;
    Compression compression;
  };
  const auto choices = std::to_array<Choice>({{"auto", CompressionOfName(path)},
                                              {"zstd", Compression::kZstd},
                                              {"gzip", Compression::kGzip},
                                              {"none", Compression::kNone}});
  if (const Choice* choice = FindByName(choices, FLAGS_compress)) {
    return choice->compression;
  }
  return FlagError("compress", "give one of " + JoinNames(choices));
}

absl::Status Record(RecordClient& client, CompressedWriter& out) {
  const SystemClock clock;
  const Time start = clock.Now();
  Time flushed = start;
  uint64_t recorded = 0;
  uint64_t lost = 0;
  RecordClient::Batch batch;
  while (!batch.is_last) {
    if (interrupted != 0 || (FLAGS_seconds > 0 &&
                             ToSeconds(clock.Now() - start) >= FLAGS_seconds)) {
      client.AskToStop();
    }
    absl::StatusOr<RecordClient::Batch> received = client.Receive();
    if (!received.ok()) {
      // The archive is sound, and the missing trailer tells of the cut.
      RETURN_IF_ERROR(out.Finish());
      return received.status();
    }
    batch = *std::move(received);
    std::string text;
    for (const RecordedRequest& request : batch.requests) {
      AppendRecordedRequest({request.time, request.op, request.range}, text);
    }
    if (batch.lost > 0) AppendRecordingGap(batch.lost, text);
    RETURN_IF_ERROR(out.Write(text));
    if (clock.Now() - flushed >= kFlushInterval) {
      RETURN_IF_ERROR(out.Flush());
      flushed = clock.Now();
    }
    recorded += batch.requests.size();
    lost += batch.lost;
  }
  RETURN_IF_ERROR(out.Write(RecordingTrailer()));
  RETURN_IF_ERROR(out.Finish());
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
  ASSIGN_OR_RETURN(const Compression compression, ChooseCompression(path));
  ASSIGN_OR_RETURN(const std::string socket, ControlPath());
  CatchInterrupts();
  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> out,
                   OutputFile::Create(path, FLAGS_force));
  ASSIGN_OR_RETURN(RecordClient client, RecordClient::Start(socket));
  // From here on, whatever has been recorded is worth keeping.
  const std::unique_ptr<CompressedWriter> writer =
      CompressedWriter::Create(compression, *out);
  RETURN_IF_ERROR(writer->Write(RecordingHeader()));
  RETURN_IF_ERROR(writer->Flush());
  RETURN_IF_ERROR(out->Publish());
  return Record(client, *writer);
}

}  // namespace

Command RecordCommand() {
  const auto path = std::make_shared<std::string>();
  return {
      "prefetchctl record FILE [--seconds=N] [--name=NAME | --control=SOCKET]",
      "Saves the time and address of each request, for prefetch-sim.",
      WithVolumeFlags({{"seconds", "N"}, {"compress", "METHOD"}, {"force"}}),
      [path] { return RunRecord(*path); }, path.get()};
}

}  // namespace prefetchd
