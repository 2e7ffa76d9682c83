#include "ssd/cleaner/elevator.h"

#include <optional>

namespace prefetchd {

namespace {

// About a millisecond's work.
constexpr int kMostLookups = 1 << 16;

constexpr Blocks kRunBlocks = WholeBlocks(Elevator::kLongestRun);

}  // namespace

Elevator::Elevator(SsdTier& tier, const LogWriter& log, const LogMarks& marks)
    : tier_(tier),
      log_(log),
      step_(tier.layout().line_blocks()),
      progress_{marks.swept.before,
                tier.layout().LineOf(marks.swept.below).begin},
      sweeping_(marks.swept.before > marks.dirty.begin) {}

void Elevator::BeginSweep() {
  progress_ = {.before = log_.head()};
  region_end_ = Blocks(0);
  sweeping_ = true;
}

BlockRange Elevator::NextRun() {
  Blocks& cursor = progress_.below;
  for (int lookups = 0; sweeping_ && lookups < kMostLookups; ++lookups) {
    if (cursor >= region_end_) {
      const BlockRange region = tier_.dirty_regions().Take(cursor);
      sweeping_ = !region.empty();
      cursor = sweeping_ ? region.begin : tier_.end();
      region_end_ = region.end;
      continue;
    }
    const BlockRange run = RunFrom(cursor);
    cursor = run.empty() ? cursor + step_ : run.end;
    if (run.empty()) continue;
    if (HasDueLine(run)) return run;
    tier_.dirty_regions().Mark(run.begin);
    lookups += static_cast<int>(run.size() / step_);
  }
  return {};
}

BlockRange Elevator::RunAround(Blocks line) const {
  while (!line.IsMultipleOf(kRunBlocks) && tier_.IsDirty(line - step_)) {
    line -= step_;
  }
  return RunFrom(line);
}

BlockRange Elevator::RunFrom(Blocks line) const {
  const Blocks limit = line.RoundDown(kRunBlocks) + kRunBlocks;
  Blocks end = line;
  while (end < limit && tier_.IsDirty(end)) end += step_;
  return {line, end};
}

bool Elevator::HasDueLine(BlockRange run) const {
  const LineIndex& index = tier_.index();
  for (Blocks line = run.begin; line < run.end; line += step_) {
    const std::optional<Slot> slot = index.Find(line);
    if (slot && (index.StateAt(*slot).moved ||
                 log_.PositionOf(*slot) < progress_.before)) {
      return true;
    }
  }
  return false;
}

}  // namespace prefetchd
