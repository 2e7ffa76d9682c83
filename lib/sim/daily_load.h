#ifndef PREFETCHD_SIM_DAILY_LOAD_H_
#define PREFETCHD_SIM_DAILY_LOAD_H_

#include <chrono>
#include <optional>

#include "base/units.h"
#include "sim/sim_result.h"
#include "sim/trace_profile.h"

namespace prefetchd {

// A shorter trace says nothing about a day.
inline constexpr std::chrono::minutes kLeastSpanForRates(1);

// What wears the devices, in bytes for each day of the trace's own time.
struct DailyLoad {
  double ssd_writes = 0;
  double disk_transfers = 0;  // Both ways.
};

// Nothing if the trace has no times, or is too short.
std::optional<DailyLoad> DailyLoadOf(const TraceProfile& trace,
                                     const SimResult& result);

// With what is still dirty at the end, which the disk has yet to take.
Bytes DiskTransfers(const SimResult& result);
Bytes SsdWrites(const SimResult& result);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_DAILY_LOAD_H_
