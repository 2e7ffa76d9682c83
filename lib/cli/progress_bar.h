#ifndef PREFETCHD_CLI_PROGRESS_BAR_H_
#define PREFETCHD_CLI_PROGRESS_BAR_H_

#include <optional>
#include <string>

#include "base/clock.h"
#include "base/units.h"

namespace prefetchd {

// One line on standard error, if that is a terminal. It shows only once the
// work has taken a moment, and is wiped when the bar is destroyed.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  // `share` is from 0 to 1, or nothing if the end is not known. `done` puts it
  // in words.
  void Update(std::optional<double> share, const std::string& done);

  // For work that is measured in bytes. `total` is above 0.
  void Update(Bytes done, Bytes total);

 private:
  const bool on_terminal_;
  SystemClock clock_;
  const Time started_ = clock_.Now();
  Time drawn_ = started_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CLI_PROGRESS_BAR_H_
