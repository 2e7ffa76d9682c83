#include "cli/program.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "base/format.h"
#include "cli/background_writer.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

// systemd names the stream that leads to its journal.
bool LogGoesToJournal() {
  const char* stream = secure_getenv("JOURNAL_STREAM");
  struct stat info{};
  return stream != nullptr && fstat(STDERR_FILENO, &info) == 0 &&
         absl::StrCat(info.st_dev, ":", info.st_ino) == stream;
}

// As the journal numbers them.
enum class Priority : uint8_t { kError = 3, kWarning = 4, kInfo = 6 };

struct LineStyle {
  std::string Format(Priority priority, absl::string_view message) const {
    // The journal has the program's name already.
    const std::string lead =
        is_journal ? absl::StrCat("<", static_cast<int>(priority), ">")
                   : absl::StrCat(program, ": ");
    return absl::StrCat(lead, priority == Priority::kWarning ? "warning: " : "",
                        Printable(message), "\n");
  }

  const char* program;
  bool is_journal = LogGoesToJournal();
};

// No time or source position: the journal adds the one, and an operator has no
// use for the other.
class PlainLog final : public google::LogSink {
 public:
  explicit PlainLog(const char* program) : style_{program} {
    google::InitGoogleLogging(program);
    for (const auto severity : {google::GLOG_INFO, google::GLOG_WARNING,
                                google::GLOG_ERROR, google::GLOG_FATAL}) {
      google::SetLogDestination(severity, "");
    }
    google::SetStderrLogging(google::GLOG_FATAL);
    google::AddLogSink(this);
  }
  PlainLog(const PlainLog&) = delete;
  PlainLog& operator=(const PlainLog&) = delete;
  ~PlainLog() override { google::RemoveLogSink(this); }

  void send(google::LogSeverity severity, const char* /*path*/,
            const char* /*file*/, int /*line*/,
            const google::LogMessageTime& /*time*/, const char* message,
            size_t length) override {
    if (severity == google::GLOG_FATAL) return;  // glog prints those in full.
    Print(severity == google::GLOG_INFO ? Priority::kInfo : Priority::kWarning,
          {message, length});
  }

  void Print(Priority priority, absl::string_view message) {
    const std::string line = style_.Format(priority, message);
    if (background_) {
      background_->Write(line);
    } else {
      std::cerr << line;
    }
  }

  void MoveToBackground() {
    const auto describe_loss = [style = style_](uint64_t lines) {
      return style.Format(
          Priority::kWarning,
          absl::StrCat("the log was not read, and has lost ", lines, " lines"));
    };
    background_.emplace(STDERR_FILENO, BackgroundWriter::Options{
                                           .describe_loss = describe_loss});
  }

 private:
  const LineStyle style_;
  std::optional<BackgroundWriter> background_;
};

PlainLog* running_log = nullptr;

}  // namespace

int RunProgram(
    const char* name, int argc, char** argv,
    const std::function<absl::Status(std::span<const std::string>)>& run) {
  PlainLog log(name);
  running_log = &log;
  const std::vector<std::string> arguments(argv + std::min(argc, 1),
                                           argv + argc);
  absl::Status status = run(arguments);
  running_log = nullptr;
  if (!std::cout.flush()) {
    status.Update(absl::DataLossError("cannot write the output"));
  }
  if (status.ok()) return EXIT_SUCCESS;
  log.Print(Priority::kError, status.message());
  return EXIT_FAILURE;
}

void LogInBackground() { running_log->MoveToBackground(); }

}  // namespace prefetchd
