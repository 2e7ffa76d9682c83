#ifndef PREFETCHD_CONFIG_MEMORY_BUDGET_H_
#define PREFETCHD_CONFIG_MEMORY_BUDGET_H_

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "base/units.h"
#include "volume/volume.h"

namespace prefetchd {

// The most memory that the daemon will use.
struct MemoryBudget {
  Bytes cached_data;
  Bytes overhead;        // Indexes, buffers, predictors and the program itself.
  Bytes per_connection;  // On top of both.
  // Parts of the overhead.
  Bytes for_ssd;
  Bytes for_requests_and_predictors;

  // `extra` is what the predictors and the front end take.
  static MemoryBudget For(const VolumeOptions& options,
                          const std::optional<LogLayout>& log, Bytes extra,
                          Bytes per_connection = Bytes(0));

  Bytes total() const { return cached_data + overhead + per_connection; }
  // With what the overhead is for.
  std::string Describe() const;

  // Refuses a budget beyond MemoryLimit.
  absl::Status CheckFits() const;
};

// This machine's memory, or this control group's if that is less.
Bytes MemoryLimit();

}  // namespace prefetchd

#endif  // PREFETCHD_CONFIG_MEMORY_BUDGET_H_
