#include "daemon/memory_plan.h"

#include "base/format.h"
#include "glog/logging.h"
#include "predictors/registry.h"

namespace prefetchd {

MemoryBudget MemoryPlan::Budget(Bytes predictors) const {
  return MemoryBudget::For(config.volume, log, predictors + requests.fixed,
                           requests.per_connection);
}

Bytes MemoryPlan::ForEachPredictor() const {
  const Bytes ssd = log ? log->segment_size() * log->segments : Bytes(0);
  const Bytes wanted = config.predictor_memory.value_or(
      DefaultPredictorMemory(config.volume.dram, ssd));
  const Bytes each = FitPredictorMemory(
      config.predictors, wanted, Budget(Bytes(0)).total(), MemoryLimit());
  LOG_IF(WARNING, each < wanted)
      << "memory is short, so --predictor_memory is " << FormatSize(each)
      << " and not " << FormatSize(wanted);
  return each;
}

}  // namespace prefetchd
