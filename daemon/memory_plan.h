#ifndef PREFETCHD_DAEMON_MEMORY_PLAN_H_
#define PREFETCHD_DAEMON_MEMORY_PLAN_H_

#include <optional>

#include "base/units.h"
#include "config/memory_budget.h"
#include "daemon/config.h"
#include "frontend/frontend.h"

namespace prefetchd {

// How a daemon divides its memory. The start and --check both go by it. Calls
// read the machine's limit, and so block briefly.
struct MemoryPlan {
  // With that much for all predictors together.
  MemoryBudget Budget(Bytes predictors) const;

  // What each predictor gets. It logs a warning if that is less than wanted.
  Bytes ForEachPredictor() const;

  const Config& config;
  std::optional<LogLayout> log;  // Nothing without an SSD.
  Frontend::Memory requests;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_MEMORY_PLAN_H_
