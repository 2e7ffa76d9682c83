#ifndef PREFETCHD_PREFETCH_ISSUE_IDLE_PERIOD_H_
#define PREFETCHD_PREFETCH_ISSUE_IDLE_PERIOD_H_

#include <cstdint>

#include "backing/disk_scheduler.h"
#include "backing/idle_time_model.h"
#include "base/clock.h"

namespace prefetchd {

// The disk, when it has room for a prefetch.
struct IdlePeriod {
  static IdlePeriod Of(const DiskScheduler& disk) {
    return {.outlook = disk.outlook(),
            .detour = disk.detour(),
            .parallelism = disk.parallelism(),
            .backlog = static_cast<float>(ToSeconds(disk.PrefetchBacklog())),
            .is_awaited = disk.is_awaited()};
  }

  // The mean delay to requests from `busy` more seconds of work.
  float DelayFrom(float busy) const {
    const float share = 1 / static_cast<float>(parallelism);
    if (is_awaited) return share * busy;
    const float queued = share * backlog;
    return share * (outlook.DelayFrom(queued + busy) -
                    (queued > 0 ? outlook.DelayFrom(queued) : 0));
  }

  IdleTimeModel::Outlook outlook;
  // What a seek costs the next request by taking the head away, in seconds.
  float detour = 0;
  // As in DiskScheduler. With more than 1, the disk need not be idle.
  uint32_t parallelism = 1;
  // The seconds of prefetching that it has in hand.
  float backlog = 0;
  bool is_awaited = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_IDLE_PERIOD_H_
