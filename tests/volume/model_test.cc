// Random requests, completed in random order, against a plain array.

#include <array>

#include "predictors/registry.h"
#include "support/random_clients.h"

namespace prefetchd {
namespace {

// Every seed has its own geometry, sizes and faults.
RigOptions OptionsFor(Random& random, bool arbitrated) {
  RigOptions options;
  const Bytes sector = random.OneIn(4) ? kBlockSize : kSectorSize;
  const std::array sizes = {KiB(128), MiB(2), MiB(12)};
  // The disk may end in the middle of a block.
  options.disk = {sizes[random.Below(3)] + sector * random.Below(8), sector,
                  kBlockSize};
  if (!random.OneIn(5)) {
    options.ssd = {MiB(8), random.OneIn(2) ? kBlockSize : kSectorSize};
    options.line_size =
        random.OneIn(2) ? kBlockSize : kBlockSize * (1U << random.Below(5));
    options.segment_slots = static_cast<uint32_t>(KiB(512) / options.line_size);
  }
  const Bytes max_fetch = options.line_size * (1U << random.Below(5));
  options.volume = {
      .dram = kBlockSize * (1U << random.Below(9)),
      .eviction = std::array{kLruEviction, kS3FifoEviction, kFifoEviction,
                             kArcEviction}[random.Below(4)],
      .max_fetch = max_fetch,
      .max_loading = max_fetch * (2 + random.Below(16)),
      .prefetch_depth = static_cast<uint32_t>(1 + random.Below(3)),
      .mode = kModes[random.Below(kModes.size())],
      .ssd = {.sequential_cutoff = KiB(256) * random.Below(2)}};
  options.predictors =
      ParsePredictorList(arbitrated ? "auto" : "amp,mithril").value();
  if (random.OneIn(4)) options.predictors.emplace_back("around:32k");
  options.has_eager_forecast = random.OneIn(3);
  return options;
}

using ModelTest = testing::TestWithParam<uint64_t>;

TEST_P(ModelTest, EveryReadReturnsTheLastAcknowledgedWrite) {
  Random random(GetParam());
  VolumeRig rig(OptionsFor(random, GetParam() > 40));
  const bool faulty = random.OneIn(3);
  rig.disk().DelayAtRandom(GetParam(), 8ms);
  rig.ssd().DelayAtRandom(~GetParam(), random.OneIn(3) ? 200ms : 1ms);
  if (faulty) {
    rig.disk().FailIf([&](const Io&) { return random.OneIn(50); });
    rig.ssd().FailIf([&](const Io& io) {
      return random.OneIn(io.op == Op::kRead ? 50 : 2000);
    });
  }

  RandomClients clients(rig, random,
                        {.may_fail = faulty, .change_modes = random.OneIn(2)});
  const uint64_t depth = 1 << random.Below(5);
  for (int round = 0; round < 30; ++round) clients.Run(depth, 64);

  rig.disk().FailIf(nullptr);
  rig.ssd().FailIf(nullptr);
  clients.CheckDiskAlone();

  const VolumeStats stats = rig.stats();
  EXPECT_LE(stats.dram.used, stats.dram.capacity);
  EXPECT_TRUE(faulty || rig.ssd_stats().checksum_errors == 0);
  for (const PrefetchCounts& counts : stats.prefetch.predictors) {
    EXPECT_LE(counts.used + counts.wasted, counts.issued);
    EXPECT_LE(counts.late, counts.used);
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, ModelTest, testing::Range<uint64_t>(1, 81));

}  // namespace
}  // namespace prefetchd
