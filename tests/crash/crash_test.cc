// Runs the real volume on devices that drop, reorder and tear what was not
// flushed. It kills the process or cuts the power at a random step of a random
// operation, starts again, and checks every read against a model.

#include <algorithm>
#include <iostream>

#include "gflags/gflags.h"
#include "glog/logging.h"
#include "support/random_clients.h"

DEFINE_uint64(crashes, gflags::Uint64FromEnv("PREFETCHD_CRASHES", 12000),
              "How many crashes to go through.");
DEFINE_uint64(seed, 1, "The first seed. Each stands for one machine's life.");

namespace prefetchd {
namespace {

constexpr uint64_t kCrashesPerSeed = 25;

// How often a crash met each kind of work.
struct Coverage {
  uint64_t crashes = 0;
  uint64_t power_cuts = 0;
  uint64_t in_recovery = 0;
  uint64_t in_cleaning = 0;
  uint64_t in_reclaiming = 0;
  uint64_t with_dirty_data = 0;
  uint64_t with_failed_ssd = 0;
  uint64_t checksum_errors = 0;
  std::array<uint64_t, kModes.size()> in_mode{};
};

// A tiny log, so that it goes round many times.
RigOptions OptionsFor(Random& random) {
  const Bytes line = random.OneIn(4) ? KiB(16) : kBlockSize;
  const auto slots = static_cast<uint32_t>(8 + random.Below(24));
  const Bytes sector = random.OneIn(6) ? kBlockSize : kSectorSize;
  return {.disk = {KiB(64 << random.Below(4)) + sector * random.Below(3),
                   sector, kBlockSize},
          .ssd = {KiB(8) + line * slots * (8 + random.Below(8))},
          .volume = {.dram = kBlockSize * (1U << random.Below(6)),
                     .max_fetch = KiB(32),
                     .max_loading = KiB(256),
                     .ssd = {.sequential_cutoff = KiB(64) * random.Below(2),
                             .cleaner = {.dirty_limit = GiB(random.Below(2)),
                                         .delay = 1s * random.Below(4)}}},
          .predictors = {slots % 2 == 0 ? "amp" : "nearby"},
          .line_size = line,
          .segment_slots = slots};
}

class Machine {
 public:
  Machine(uint64_t seed, Coverage& coverage)
      : coverage_(coverage), random_(seed) {
    rig_.disk().DelayAtRandom(seed, 8ms);
    rig_.ssd().DelayAtRandom(~seed, random_.OneIn(3) ? 50ms : 1ms);
    for (FakeDevice* device : {&rig_.disk(), &rig_.ssd()}) {
      device->TrackFlushes();
      device->OnStep([this, device](const Io& io) { Step(*device, io); });
    }
    rig_.volume().SetMode(NextMode());
  }

  void Live() {
    for (uint64_t crash = 0;
         crash < kCrashesPerSeed && !testing::Test::HasFailure(); ++crash) {
      if (running_) Serve();
      Recover();
    }
    steps_left_ = UINT64_MAX;
    rig_.disk().FailIf(nullptr);
    if (!running_ && !Boot()) return;
    clients_.CheckEverything();
    if (fault_ != Fault::kRot) clients_.CheckDiskAlone();
  }

 private:
  enum class Fault : uint8_t { kNone, kRot, kFailingSsd, kBadSector };

  Mode NextMode() {
    return random_.OneIn(2) ? kWriteBack : kModes[random_.Below(kModes.size())];
  }

  void Step(const FakeDevice& device, const Io& io) {
    if (steps_left_-- > 0) return;
    rig_.Disconnect();
    ++coverage_.crashes;
    if (!running_) {
      ++coverage_.in_recovery;
      return;
    }
    const SsdStats ssd = rig_.ssd_stats();
    coverage_.in_cleaning += ssd.nearly_clean > Bytes(0) ? 1 : 0;
    coverage_.in_reclaiming +=
        &device == &rig_.ssd() && io.op == Op::kDiscard ? 1 : 0;
    coverage_.with_dirty_data += ssd.dirty > Bytes(0) ? 1 : 0;
    coverage_.with_failed_ssd += ssd.failed ? 1 : 0;
    coverage_.checksum_errors += ssd.checksum_errors;
    for (size_t i = 0; i < kModes.size(); ++i) {
      coverage_.in_mode[i] +=
          rig_.volume().mode().name == kModes[i].name ? 1 : 0;
    }
  }

  void InjectFault() {
    if (fault_ == Fault::kRot) Rot();
    if (fault_ == Fault::kBadSector) {
      const ByteRange bad =
          InSectors(random_.Below(rig_.disk().geometry().size / kSectorSize));
      rig_.disk().FailIf([bad](const Io& io) {
        return io.op == Op::kWrite && io.range.Overlaps(bad);
      });
    }
    if (fault_ == Fault::kFailingSsd && random_.OneIn(3)) {
      rig_.ssd().FailIf([this, left = random_.Below(100),
                         dead = random_.OneIn(2)](const Io& io) mutable {
        left -= left > 0 ? 1 : 0;
        return left == 0 && (dead || io.op != Op::kRead) && !random_.OneIn(8);
      });
    }
  }

  // Right after a start everything is durable, so this cannot pass for a torn
  // write. Tables are spared: damage to those is a refusal to start.
  void Rot() {
    const Window ssd = rig_.ssd().window();
    for (int tries = 0; tries < 4; ++tries) {
      const Window sector = ssd.Clip(
          InSectors(16 + random_.Below(ssd.range.size() / kSectorSize - 16)));
      if (IsStamped(sector.span())) sector.data[300] ^= std::byte{1};
    }
  }

  void Serve() {
    InjectFault();
    steps_left_ = random_.Below(2U << random_.Below(11));
    if (random_.OneIn(3)) clients_.CheckEverything();
    const uint64_t depth = 1 << random_.Below(4);
    while (rig_.disk().connected() && !testing::Test::HasFailure()) {
      if (random_.OneIn(40)) {
        // The crash comes during a stop, or during the start after it.
        running_ = false;
        rig_.Shutdown().IgnoreError();
        return;
      }
      clients_.Run(depth, 16);
    }
    running_ = false;
  }

  void Recover() {
    const bool crashed = !rig_.disk().connected();
    rig_.Reap();
    if (crashed && !random_.OneIn(3)) {
      ++coverage_.power_cuts;
      rig_.CutPower(static_cast<VolatileCache::Cut>(random_.Below(4)),
                    random_.Below(UINT64_MAX));
      clients_.model().CutPower();
    }
    steps_left_ =
        !crashed || random_.OneIn(5) ? random_.Below(300) : UINT64_MAX;
    Boot();
  }

  bool Boot() {
    rig_.Reap();
    rig_.ssd().FailIf(nullptr);
    rig_.options().mode = NextMode();
    const absl::Status status = rig_.Boot();
    running_ = rig_.disk().connected() && status.ok();
    EXPECT_TRUE(running_ || !rig_.disk().connected()) << status;
    if (running_) clients_.model().Restart();
    return running_;
  }

  Coverage& coverage_;
  Random random_;
  uint64_t steps_left_ = UINT64_MAX;
  bool running_ = true;
  const Fault fault_ =
      random_.OneIn(2) ? Fault::kNone : static_cast<Fault>(random_.Below(4));
  VolumeRig rig_{OptionsFor(random_)};
  RandomClients clients_{
      rig_, random_, {KiB(48), fault_ != Fault::kNone, random_.OneIn(2)}};
};

TEST(CrashTest, ThePromisesHoldWhereverItCrashes) {
  Coverage seen;
  for (uint64_t seed = FLAGS_seed; seen.crashes < FLAGS_crashes; ++seed) {
    Machine(seed, seen).Live();
    ASSERT_FALSE(HasFailure())
        << "repeat with --seed=" << seed << " --crashes=1";
  }
  std::cout << seen.crashes << " crashes: " << seen.power_cuts
            << " power cuts, " << seen.in_recovery << " in a start or stop, "
            << seen.in_cleaning << " in cleaning, " << seen.in_reclaiming
            << " in reclaiming, " << seen.with_dirty_data
            << " with dirty data, " << seen.with_failed_ssd
            << " with a failed SSD\n";
  if (FLAGS_crashes < 1000) return;
  EXPECT_GT(
      std::min({seen.power_cuts, seen.in_recovery, seen.in_cleaning,
                seen.in_reclaiming, seen.with_dirty_data, seen.with_failed_ssd,
                seen.checksum_errors, std::ranges::min(seen.in_mode)}),
      0);
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  gflags::ParseCommandLineFlags(&argc, &argv, true);
  FLAGS_minloglevel = google::GLOG_ERROR;
  return RUN_ALL_TESTS();
}
