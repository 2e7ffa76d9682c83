// Times 4 KiB DRAM hits in the Volume alone: the default predictors and the
// real clock, but no front end. The reads are synthetic, and uniform.
//
// A large cache is slower because its data and its index miss the processor's
// caches. To tell that from the work that a hit takes, `Hot` reads the
// same number of blocks in every size of full cache.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <random>

#include "async/executor.h"
#include "base/buffer.h"
#include "base/clock.h"
#include "benchmark/benchmark.h"
#include "predictors/registry.h"
#include "sim/devices.h"
#include "ssd/format/new_cache.h"
#include "volume/volume.h"

namespace prefetchd {
namespace {

// A volume with an SSD tier of four times its DRAM, on devices that take no
// time.
class FullVolume {
 public:
  explicit FullVolume(Bytes dram)
      : ssd_(executor_, dram * 4, {Duration(0), INFINITY}),
        engine_(MakePredictors(ParsePredictorList("auto").value(),
                               DefaultPredictorMemory(dram))) {
    const Superblock superblock =
        PlanCache(ssd_.geometry().size, disk_.geometry(), {1, 1}).value();
    CHECK(Run(FormatCache(ssd_, superblock)).ok());
    LogContent content(superblock);
    volume_ = std::make_unique<Volume>(executor_, disk_,
                                       CacheDevice{ssd_, content, host_},
                                       engine_, VolumeOptions{.dram = dram});
    // Writing fills the cache without prompting any prefetch.
    for (Blocks block; block < WholeBlocks(dram); ++block) {
      Submit(Op::kWrite, block);
    }
  }

  FullVolume(const FullVolume&) = delete;
  FullVolume& operator=(const FullVolume&) = delete;
  ~FullVolume() { CHECK(Run(volume_->Stop()).ok()); }

  void Submit(Op op, Blocks block) {
    CHECK(Run(volume_->Submit(
                  {op, ToBytes(block), kBlockSize, buffer_.span().data()}))
              .ok());
  }

  uint64_t dram_hits() const { return volume_->Stats().reads.dram; }

 private:
  absl::Status Run(Task<absl::Status> task) {
    while (!task.done()) executor_.RunReady();
    return task.TakeResult();
  }

  SystemClock clock_;
  Executor executor_{clock_};
  BlankMedium disk_{GiB(1024)};
  SimulatedSsd ssd_;
  CacheHost host_;
  PrefetchEngine engine_;
  std::unique_ptr<Volume> volume_;
  Buffer buffer_{kBlockSize};
};

uint64_t Below(uint64_t limit, std::minstd_rand& random) {
  return random() * limit >> 31;
}

// Reads `blocks` blocks, which are spread evenly over the cache.
void ReadHits(benchmark::State& state, Bytes dram, uint64_t blocks) {
  FullVolume volume(dram);
  const Blocks step = WholeBlocks(dram) / blocks;
  std::minstd_rand random(blocks);
  while (state.KeepRunning()) {
    volume.Submit(Op::kRead, step * Below(blocks, random));
  }
  if (volume.dram_hits() != static_cast<uint64_t>(state.iterations())) {
    state.SkipWithError("some reads were no DRAM hits");
  }
  state.SetItemsProcessed(state.iterations());
}

void Hot(benchmark::State& state) {
  constexpr uint64_t kHotBlocks = 128;
  ReadHits(state, MiB(state.range()), kHotBlocks);
}

void Uniform(benchmark::State& state) {
  const Bytes dram = MiB(state.range());
  ReadHits(state, dram, WholeBlocks(dram).value());
}

// What the data alone costs in Uniform.
void CopyOnly(benchmark::State& state) {
  const Buffer cache(MiB(state.range()));
  std::ranges::fill(cache.span(), std::byte{1});
  const Buffer out(kBlockSize);
  const IoBuffer whole = {{Bytes(0), cache.size()}, cache.span().data()};
  const uint64_t blocks = cache.size() / kBlockSize;
  std::minstd_rand random(blocks);
  while (state.KeepRunning()) {
    CopyOverlap(whole,
                {BytesOf(Blocks(Below(blocks, random))), out.span().data()});
  }
  state.SetItemsProcessed(state.iterations());
}

void InBothSizes(benchmark::internal::Benchmark* runs) {
  runs->ArgName("MiB")->Arg(16)->Arg(1600)->Iterations(3'000'000);
}

BENCHMARK(Hot)->Apply(InBothSizes);
BENCHMARK(Uniform)->Apply(InBothSizes);
BENCHMARK(CopyOnly)->Apply(InBothSizes);

}  // namespace
}  // namespace prefetchd

BENCHMARK_MAIN();
