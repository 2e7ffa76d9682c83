#include "cli/progress_bar.h"

#include <unistd.h>

#include <chrono>
#include <iostream>
#include <string>

#include "absl/strings/str_format.h"
#include "base/format.h"

namespace prefetchd {

namespace {

constexpr std::chrono::milliseconds kInterval(200);
constexpr int kWidth = 30;
constexpr const char* kWipeLine = "\r\033[K";

}  // namespace

ProgressBar::ProgressBar() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (drawn_ != started_) std::cerr << kWipeLine;
}

void ProgressBar::Update(std::optional<double> share, const std::string& done) {
  const Time now = clock_.Now();
  if (!on_terminal_ || now < drawn_ + kInterval) return;
  drawn_ = now;
  std::string line = done;
  if (share && *share > 0) {
    const auto left = std::chrono::ceil<std::chrono::seconds>((now - started_) *
                                                              (1 / *share - 1));
    line = absl::StrFormat(
        "[%-*s] %3.0f%%  %s, %s left", kWidth,
        std::string(static_cast<size_t>(*share * kWidth), '#'), 100 * *share,
        line, FormatDuration(std::max(left, std::chrono::seconds(1))));
  }
  std::cerr << kWipeLine + line;
}

void ProgressBar::Update(Bytes done, Bytes total) {
  Update(static_cast<double>(done.value()) / static_cast<double>(total.value()),
         FormatSize(done) + " of " + FormatSize(total));
}

}  // namespace prefetchd
