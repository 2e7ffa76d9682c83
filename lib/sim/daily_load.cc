#include "sim/daily_load.h"

namespace prefetchd {

std::optional<DailyLoad> DailyLoadOf(const TraceProfile& trace,
                                     const SimResult& result) {
  if (!trace.has_times || trace.summary.span < kLeastSpanForRates) {
    return std::nullopt;
  }
  const double days =
      ToSeconds(trace.summary.span) / ToSeconds(std::chrono::days(1));
  return DailyLoad{static_cast<double>(SsdWrites(result).value()) / days,
                   static_cast<double>(DiskTransfers(result).value()) / days};
}

Bytes DiskTransfers(const SimResult& result) {
  const VolumeStats& stats = result.stats;
  return stats.disk.bytes_read + stats.disk.bytes_written +
         (stats.ssd ? stats.ssd->dirty : Bytes(0));
}

Bytes SsdWrites(const SimResult& result) {
  return result.stats.ssd ? result.stats.ssd->device.bytes_written : Bytes(0);
}

}  // namespace prefetchd
