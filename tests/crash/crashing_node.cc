#include "crash/crashing_node.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace prefetchd {

namespace {

using Cut = VolatileCache::Cut;

constexpr uint64_t kCrashesPerSeed = 25;

// A tiny log, so that it goes round many times.
RigOptions OptionsFor(Random& random, bool disk_is_removable) {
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
          .segment_slots = slots,
          .has_eager_forecast = random.OneIn(2),
          .disk_is_removable = disk_is_removable};
}

}  // namespace

CrashingNode::CrashingNode(uint64_t seed, Coverage& coverage)
    : coverage_(coverage),
      random_(seed),
      fault_(random_.OneIn(4) ? Fault::kNone
                              : static_cast<Fault>(random_.Below(6))),
      has_bad_folder_(random_.OneIn(fault_ == Fault::kFailingSsd ? 2 : 6)),
      rig_(OptionsFor(random_, fault_ == Fault::kDiskDropsOff)),
      clients_(rig_, random_,
               {KiB(48), fault_ != Fault::kNone || has_bad_folder_,
                random_.OneIn(2)}) {
  rig_.disk().DelayAtRandom(seed, 8ms);
  rig_.ssd().DelayAtRandom(~seed, random_.OneIn(3) ? 50ms : 1ms);
  rig_.disk().LoseChangesAtFailedFlush(
      random_.OneIn(2) ? Cut::kDropsAll : Cut::kReorders, [this] {
        Count("failed flushes");
        clients_.model().LoseUnflushed();
        has_lost_writes_ = true;
      });
  rig_.ssd().TrackFlushes();
  EXPECT_OK(rig_.Await(rig_.modes().SetMode(NextMode())));
  rig_.disk().OnStep([this](const Io&) { Step(false); });
  rig_.ssd().OnStep([this](const Io& io) { Step(io.op == Op::kDiscard); });
  rig_.machine().OnStep([this] {
    Count("crashes in saving a note", steps_left_ == 0);
    Step(false);
  });
}

void CrashingNode::Live() {
  for (uint64_t crash = 0;
       crash < kCrashesPerSeed && !testing::Test::HasFailure(); ++crash) {
    if (running_) Serve();
    Recover();
  }
  // A last start, without faults, finds everything.
  rig_.Disconnect();
  running_ = false;
  steps_left_ = UINT64_MAX;
  if (!Boot(/*with_faults=*/false)) return;
  clients_.CheckEverything();
  if (fault_ != Fault::kRot) clients_.CheckDiskAlone();
}

Mode CrashingNode::NextMode() {
  return random_.OneIn(2) ? kWriteBack : kModes[random_.Below(kModes.size())];
}

void CrashingNode::Count(const std::string& what, bool happened) {
  if (happened) ++coverage_[what];
}

void CrashingNode::Step(bool is_reclaiming) {
  if (steps_left_-- > 0) return;
  rig_.Disconnect();
  Count("crashes");
  Count("crashes in a start or stop", !running_);
  if (!running_) return;
  const SsdStats ssd = rig_.ssd_stats();
  Count("crashes in cleaning", ssd.nearly_clean > Bytes(0));
  Count("crashes in reclaiming", is_reclaiming);
  Count("crashes with dirty data", ssd.dirty > Bytes(0));
  Count("crashes with a failed SSD", ssd.failed);
  Count("crashes with checksum errors", ssd.checksum_errors > 0);
  Count("crashes with prefetched lines", ssd.unread > Bytes(0));
  Count("crashes after reading ahead from the SSD",
        rig_.stats().read_ahead.used > 0);
  Count("crashes with slowed writes", ssd.slowed_writes > 0);
  Count(absl::StrCat("crashes in ", rig_.volume().mode().name));
  if (SsdCache* cache = rig_.volume().ssd()) {
    Count("crashes in the middle of a sweep",
          cache->tier().index().counts().copied > 0);
  }
}

void CrashingNode::InjectFault() {
  if (fault_ == Fault::kRot) Rot();
  if (fault_ == Fault::kBadSector) {
    const ByteRange bad =
        InSectors(random_.Below(rig_.disk().geometry().size / kSectorSize));
    rig_.disk().FailIf([bad](const Io& io) {
      return io.op == Op::kWrite && io.range.Overlaps(bad);
    });
  }
  if (fault_ == Fault::kFailingSsd && random_.OneIn(3)) {
    FailSsdSoon(/*reads_too=*/random_.OneIn(2));
  }
}

// The disk loses its volatile cache meanwhile.
Task<> CrashingNode::DropDiskForAWhile() {
  Executor& executor = rig_.loop().executor();
  co_await SleepUntil(executor, executor.Now() + 1ms * random_.Below(200));
  Count("disks that dropped off");
  has_lost_writes_ = true;
  co_await rig_.port().Unplug();
  rig_.disk().CutPower(random_.OneIn(2) ? Cut::kDropsAll : Cut::kReorders,
                       random_);
  clients_.model().LoseUnflushed();
  co_await SleepUntil(executor, executor.Now() + 1ms * random_.Below(2000));
  rig_.port().Plug();
}

void CrashingNode::StrainCable() {
  if (!rig_.reopener().trouble().empty() || rig_.port().IsRemoved()) {
    rig_.loop().RunFor(500ms);
    if (!rig_.disk().connected()) return;
    const std::string& trouble = rig_.reopener().trouble();
    EXPECT_THAT(trouble, testing::Not(testing::HasSubstr("because")));
    Count("disks that were reopened",
          trouble.empty() && !rig_.port().IsRemoved());
  } else if (dropping_.running() == 0 && random_.OneIn(2)) {
    dropping_.Spawn(DropDiskForAWhile());
  }
}

void CrashingNode::FailSsdSoon(bool reads_too) {
  rig_.ssd().FailIf([this, left = random_.Below(100),
                     reads_too](const Io& io) mutable {
    left -= left > 0 ? 1 : 0;
    return left == 0 && (reads_too || io.op != Op::kRead) && !random_.OneIn(8);
  });
}

// Right after a start everything is durable, so this cannot pass for a torn
// write. Tables are spared: damage to those is a refusal to start.
void CrashingNode::Rot() {
  const IoBuffer ssd = rig_.ssd().content();
  for (int tries = 0; tries < 4; ++tries) {
    const IoBuffer sector = ssd.Clip(
        InSectors(16 + random_.Below(ssd.range.size() / kSectorSize - 16)));
    if (IsStamped(sector.span())) sector.data[300] ^= std::byte{1};
  }
}

void CrashingNode::Serve() {
  InjectFault();
  steps_left_ = random_.Below(2U << random_.Below(11));
  if (random_.OneIn(3)) clients_.CheckEverything();
  const uint64_t depth = 1 << random_.Below(4);
  while (rig_.disk().connected() && !testing::Test::HasFailure()) {
    if (random_.OneIn(40)) {
      // The crash comes during a stop, or during the start after it.
      running_ = false;
      const uint64_t began = clients_.model().BeginFlush();
      if (rig_.Shutdown().ok() && rig_.disk().connected()) {
        clients_.model().EndFlush(began);
      }
      return;
    }
    if (fault_ == Fault::kDiskDropsOff) StrainCable();
    clients_.Run(depth, 16);
  }
  running_ = false;
}

void CrashingNode::Recover() {
  const bool crashed = !rig_.disk().connected();
  rig_.Reap();
  rig_.loop().Run(dropping_.Join());
  has_cut_power_ = !random_.OneIn(3);
  if (has_cut_power_) {
    Count("power cuts");
    rig_.CutPower(static_cast<Cut>(random_.Below(4)),
                  random_.Below(UINT64_MAX));
    clients_.model().CutPower();
  }
  steps_left_ = UINT64_MAX;
  if (has_bad_folder_ && random_.OneIn(6)) TamperWithStateFolder();
  if (!crashed || random_.OneIn(5)) steps_left_ = random_.Below(300);
  Boot(/*with_faults=*/true);
}

// Nothing can make up for the note of a loss that the SSD does not know of, so
// that one is spared.
void CrashingNode::TamperWithStateFolder() {
  FakeMachine& machine = rig_.machine();
  const FakeMachine::Folder folder = machine.folder();
  const std::optional<Pairing> pairing = machine.ReadNotes()->pairing;
  if (!folder.pairing || !pairing) return;
  const bool is_needed = pairing->loss != CacheLoss::kNone;
  if (random_.OneIn(2)) {
    Count("torn pairings");
    machine.Restore(
        {folder.pairing->substr(0, random_.Below(folder.pairing->size() - 2))});
    EXPECT_THAT(rig_.Boot(), FailsWith("damaged"));
    machine.Restore(is_needed ? folder : FakeMachine::Folder());
    starts_cold_ = !is_needed;
  } else if (!is_needed) {
    Count("pairings rolled back");
    machine.Restore(
        {machine.history()[random_.Below(machine.history().size())].pairing});
  }
  folder_is_behind_ |= !is_needed;
}

void CrashingNode::MendAll() {
  rig_.ssd().FailIf(nullptr);
  rig_.disk().FailIf(nullptr);
  rig_.machine().FailIf(nullptr);
}

bool CrashingNode::Boot(bool with_faults) {
  rig_.Reap();
  rig_.loop().Run(dropping_.Join());
  MendAll();
  BootOptions options = {.start = {.cold = starts_cold_}};
  if (with_faults && has_bad_folder_ && random_.OneIn(2)) {
    rig_.machine().FailIf(
        [this, left = random_.Below(3)]() mutable {
          const bool fails = left == 0 && !random_.OneIn(4);
          left -= left > 0 ? 1 : 0;
          Count("failed notes", fails);
          return fails;
        },
        /*half_done=*/random_.OneIn(2));
  }
  if (with_faults && fault_ == Fault::kFailingFlush) {
    rig_.disk().FailIf([left = random_.Below(12)](const Io& io) mutable {
      return io.op == Op::kFlush && left-- == 0;
    });
  }
  if (with_faults && fault_ == Fault::kFailingSsd) {
    options.ssd_is_missing = !folder_is_behind_ && random_.OneIn(6);
    if (random_.OneIn(6)) FailSsdSoon(/*reads_too=*/false);
  }

  rig_.options().mode = NextMode();
  const absl::Status status = BootOrOverrule(options);
  running_ = rig_.disk().connected() && status.ok();
  if (running_) {
    Count("starts without the SSD", options.ssd_is_missing);
    Count("starts with a failed SSD", rig_.ssd_stats().failed);
    // A start flushes what a kill has left, unless the SSD fails that flush.
    if (has_cut_power_ || !rig_.ssd_stats().failed) clients_.model().Restart();
    starts_cold_ &= options.ssd_is_missing;
    folder_is_behind_ &= !rig_.pair().keeper().failure().ok();
  } else if (rig_.disk().connected()) {
    Count("refused starts");
    EXPECT_THAT(status, testing::AnyOf(FailsWith("state folder is full"),
                                       FailsWith("injected fault"),
                                       FailsWith("may hold data")));
    EXPECT_TRUE(with_faults) << status;
  }
  return running_;
}

// A note that has failed may be found all the same, and then describes the disk
// as it was. That is a false alarm, which the operator overrules.
absl::Status CrashingNode::BootOrOverrule(BootOptions options) {
  const bool may_cry_wolf = has_bad_folder_ && fault_ == Fault::kFailingSsd;
  absl::Status status = rig_.Boot(options);
  if (may_cry_wolf && absl::StrContains(status.message(), "was changed")) {
    options.start.doubt = StartOptions::Doubt::kKeep;
    status = rig_.Boot(options);
  }
  if (status.ok() && rig_.disk().connected()) {
    EXPECT_TRUE(rig_.pair().is_continuous() || may_cry_wolf || has_lost_writes_)
        << "a mounted filesystem would have been cut off";
  }
  return status;
}

}  // namespace prefetchd
