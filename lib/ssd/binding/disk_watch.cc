#include "ssd/binding/disk_watch.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"

namespace prefetchd {

DiskWatch::DiskWatch(Device& disk, MonitoredSsd& ssd,
                     Checkpointer& checkpointer, CacheHost& host)
    : disk_(disk),
      ssd_(ssd),
      checkpointer_(checkpointer),
      record_(checkpointer.superblock().backing),
      host_(host) {
  const auto watch = [&](ByteRange range, bool known) {
    watched_.push_back({.range = range, .known = known, .maybe_saved = known});
  };
  for (const DiskSample& sample : record_.samples) {
    watch(BytesOf(sample.block), sample.hash != DiskSample::kUnknown);
  }
  watch({Bytes(0), disk.geometry().size}, record_.stamp_is_current);
}

Task<absl::Status> DiskWatch::BeginChange(ByteRange range) {
  bool must_save = false;
  for (size_t i = 0; i < watched_.size(); ++i) {
    Watched& watched = watched_[i];
    if (!watched.range.Overlaps(range)) continue;
    ++watched.changing;
    watched.chosen = false;
    must_save |= watched.maybe_saved;
    Forget(i);
  }
  if (must_save) {
    CO_RETURN_IF_ERROR(co_await checkpointer_.SaveDiskRecord());
    for (Watched& watched : watched_) {
      if (watched.range.Overlaps(range)) watched.maybe_saved = false;
    }
  }
  if (!ssd_.failed()) co_return absl::OkStatus();
  co_return co_await checkpointer_.RecordLoss(CacheLoss::kCleanLines);
}

void DiskWatch::EndChange(ByteRange range) {
  for (Watched& watched : watched_) {
    if (!watched.range.Overlaps(range)) continue;
    --watched.changing;
    watched.touched = true;
  }
}

void DiskWatch::Forget(size_t index) {
  watched_[index].known = false;
  if (IsStamp(index)) {
    record_.stamp_is_current = false;
  } else {
    record_.samples[index].hash = DiskSample::kUnknown;
  }
}

bool DiskWatch::Choose() {
  bool any = false;
  for (Watched& watched : watched_) {
    watched.chosen = !std::exchange(watched.touched, false) && !watched.known &&
                     watched.changing == 0;
    any |= watched.chosen;
  }
  return any;
}

Task<> DiskWatch::Learn() {
  for (size_t i = 0; i < watched_.size(); ++i) {
    Watched& watched = watched_[i];
    if (!watched.chosen) continue;
    if (IsStamp(i)) {
      const DiskStamp stamp = co_await host_.StampDisk();
      if (!watched.chosen) continue;
      record_.stamp = stamp;
      record_.stamp_is_current = true;
    } else {
      const uint64_t hash =
          co_await HashOfBlock(disk_, record_.samples[i].block, block_);
      if (!watched.chosen) continue;
      // An unreadable block stays unknown, and is not tried again.
      record_.samples[i].hash = hash;
    }
    watched.known = watched.maybe_saved = true;
  }
}

void DiskWatch::SkipSamples() {
  for (size_t i = 0; !IsStamp(i); ++i) watched_[i].chosen = false;
}

void DiskWatch::NoteForeignChange() {
  SkipSamples();
  for (size_t i = 0; !IsStamp(i); ++i) {
    record_.samples[i].hash = DiskSample::kChanged;
    watched_[i].known = true;
  }
}

void DiskWatch::Rebind(const DiskStamp& stamp) {
  record_.stamp = stamp;
  for (size_t i = 0; i < watched_.size(); ++i) {
    // What was learned while the disk was away is worth nothing.
    watched_[i].chosen = false;
    if (IsStamp(i) || record_.samples[i].hash == DiskSample::kUnknown) {
      Forget(i);
    }
  }
}

Task<> DiskWatch::AddLastSamples(std::span<const Blocks> blocks) {
  std::vector<DiskSample>& samples = record_.samples;
  for (const Blocks block : blocks) {
    if (samples.size() == DiskRecord::kMaxSamples) break;
    if (std::ranges::count(samples, block, &DiskSample::block) > 0) continue;
    const uint64_t hash = co_await HashOfBlock(disk_, block, block_);
    samples.push_back({block, hash});
  }
}

}  // namespace prefetchd
