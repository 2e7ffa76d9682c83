#include "prefetch/issue/ssd_read_ahead.h"

#include <algorithm>
#include <memory>
#include <span>
#include <utility>

namespace prefetchd {

namespace {

// Predicting takes about a tenth of the time of an SSD hit, so it pays while
// one hit in this many is spared.
constexpr uint32_t kHitsPerSuccess = 8;

// Where reading ahead never pays, this many hits are hidden for each of a
// trial.
constexpr uint32_t kHiddenPerShown = 64;

}  // namespace

SsdReadAhead::SsdReadAhead(Executor& executor, Tiers& tiers, Fetcher& fetcher)
    : executor_(executor),
      tiers_(tiers),
      fetcher_(fetcher),
      running_(executor) {}

bool SsdReadAhead::Ration(bool was_read_ahead) {
  if (was_read_ahead) {
    hits_to_show_ = std::min(hits_to_show_ + kHitsPerSuccess, 4 * kTrial);
  }
  if (hits_to_show_ == 0) {
    if (++hits_hidden_ < kHiddenPerShown * kTrial) return false;
    hits_hidden_ = 0;
    hits_to_show_ = kTrial;
  }
  --hits_to_show_;
  return true;
}

void SsdReadAhead::Add(Blocks origin, BlockMask blocks,
                       PredictorMask proposers) {
  if (queued_ == queue_.size() || stopping_) return;
  queue_[queued_++] = {origin, blocks, proposers};
  if (running_.running() == 0) running_.Spawn(StartAfterOutput());
}

Task<> SsdReadAhead::Stop() {
  stopping_ = true;
  return running_.Join();
}

Task<> SsdReadAhead::StartAfterOutput() {
  co_await WaitForOutput(executor_);
  for (const Wanted& wanted : std::span(queue_).first(queued_)) Start(wanted);
  queued_ = 0;
}

bool SsdReadAhead::IsOnlyOnSsd(BlockRange line) const {
  for (Blocks block = line.begin; block < line.end; ++block) {
    if (tiers_.dram().Find(block)) return false;
  }
  return tiers_.IsOnSsd(line.begin);
}

// One fetch for each run of lines.
void SsdReadAhead::Start(const Wanted& wanted) {
  BlockRange run;
  const auto start_run = [&] {
    if (!run.empty()) fetcher_.ReadAheadFromSsd(run, wanted.proposers);
  };
  ForEachBit(wanted.blocks, [&](uint32_t i) {
    const Blocks block = wanted.origin + Blocks(i);
    if (run.Contains(block)) return;
    const BlockRange line = tiers_.ssd()->layout().LineOf(block);
    if (!IsOnlyOnSsd(line)) return;
    if (line.begin != run.end) {
      start_run();
      run.begin = line.begin;
    }
    run.end = line.end;
  });
  start_run();
}

}  // namespace prefetchd
