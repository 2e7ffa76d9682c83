#ifndef PREFETCHD_SIM_SIZES_H_
#define PREFETCHD_SIM_SIZES_H_

#include <vector>

#include "base/units.h"
#include "sim/plan.h"
#include "sim/sim_config.h"

namespace prefetchd {

// The sizes that a report tries, in ascending order: those that the user gave,
// and those that follow from the trace's footprint.
struct SizesToTry {
  std::vector<Bytes> dram;
  std::vector<Bytes> ssd;
  // Round sizes at which each tier holds the whole footprint.
  Bytes ample_dram;
  Bytes ample_ssd;
};

// The last two are from the TraceProfile.
SizesToTry ChooseSizes(const SimSetting& setting, const Choices& choices,
                       Bytes footprint, Bytes log_tables = Bytes(0));

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SIZES_H_
