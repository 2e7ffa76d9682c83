// Measures each miner's peak memory on a long synthetic workload with a hub,
// and the latency of hits while its thread runs and while it hangs.
//
// Usage: miner_bench [REQUESTS]       50000000

#include <algorithm>
#include <cstdint>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "base/buffer.h"
#include "glog/logging.h"
#include "predictors/hub_workload.h"
#include "predictors/registry.h"
#include "predictors/stallable.h"
#include "prefetch/runtime/learner_thread.h"
#include "sim/heap_meter.h"
#include "sim/simulated_volume.h"

namespace prefetchd {

namespace {

constexpr Bytes kBudget = MiB(4);
constexpr uint64_t kCachedBlocks = 4096;

class Counter final : public PredictionSink {
 public:
  void Propose(const Prediction& /*prediction*/) override { ++proposals; }

  uint64_t proposals = 0;
};

// Returns whether the miner kept to what it declared, and that to its budget.
bool MeasureMemory(const std::string& name, uint64_t requests) {
  HeapMeter heap;
  HubWorkload workload;
  Counter counter;
  const Duration start = ThreadCpuTime();
  Bytes declared;
  {
    const HeapMeter::Scope scope(heap);
    const std::vector<NamedPredictor> made = MakePredictors({name}, kBudget);
    Predictor& miner = *made.front().predictor;
    declared = miner.memory();
    for (uint64_t i = 0; i < requests; ++i) {
      const Access access = workload.Next();
      miner.Observe(access, counter);
      miner.Learn({&access, 1}, counter);
    }
  }
  std::cout << absl::StrFormat(
                   "%-8s peak %d of %d bytes, %d proposals, %d ns a request\n",
                   name, heap.peak().value(), kBudget.value(),
                   counter.proposals,
                   (ThreadCpuTime() - start).count() / requests)
            << std::flush;
  return heap.peak() <= kBudget && declared <= kBudget;
}

// The median and 99th percentile of reads of the cached blocks.
std::string TimeReads(VirtualLoop& loop, Volume& volume, size_t count) {
  const Buffer buffer(kBlockSize);
  const SystemClock clock;
  std::vector<Duration> times(count);
  for (size_t i = 0; i < count; ++i) {
    const Time start = clock.Now();
    const absl::Status status = loop.Run(
        volume.Submit({Op::kRead, kBlockSize * (i % kCachedBlocks * 7919),
                       kBlockSize, buffer.span().data()}));
    times[i] = clock.Now() - start;
    CHECK(status.ok());
  }
  std::ranges::sort(times);
  return absl::StrFormat("%d / %d ns", times[count / 2].count(),
                         times[count * 99 / 100].count());
}

void MeasureHits(const std::string& name) {
  constexpr size_t kReads = 1'000'000;
  std::vector<NamedPredictor> made = MakePredictors({name}, kBudget);
  auto wrapper = std::make_unique<Stallable>(std::move(made.front().predictor));
  Stallable& miner = *wrapper;
  made.front().predictor = std::move(wrapper);
  PrefetchEngine engine(std::move(made));
  VirtualLoop loop;
  SimulatedVolume rig(loop, {}, {MiB(64)});
  CHECK(rig.Open(engine, MiB(64)).ok());
  const LearnerThread thread(*engine.learners().front(), 1, [] {});

  TimeReads(loop, rig.volume(), kCachedBlocks);
  const std::string running = TimeReads(loop, rig.volume(), kReads);
  miner.Stall();
  TimeReads(loop, rig.volume(), kCachedBlocks);
  miner.AwaitStall();
  const std::string stalled = TimeReads(loop, rig.volume(), kReads);
  miner.Release();
  CHECK(loop.Run(rig.volume().Stop()).ok());
  std::cout << absl::StrFormat(
      "%-8s hits, median / p99: miner running %s, stalled %s\n", name, running,
      stalled);
}

}  // namespace

}  // namespace prefetchd

int main(int argc, char** argv) {
  uint64_t requests = 50'000'000;
  if (argc > 2 ||
      (argc == 2 && (!absl::SimpleAtoi(argv[1], &requests) || requests == 0))) {
    std::cerr << "Usage: miner_bench [REQUESTS]\n";
    return 1;
  }
  bool within_budget = true;
  for (const char* name : {"mithril", "rules", "kbp", "ktruss"}) {
    prefetchd::MeasureHits(name);
    within_budget &= prefetchd::MeasureMemory(name, requests);
  }
  return within_budget ? 0 : 1;
}
