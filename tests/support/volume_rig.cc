#include "support/volume_rig.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "predictors/registry.h"
#include "support/eager_forecast.h"

namespace prefetchd {

namespace {

// Stands in for the test, which queues its predictions itself.
class Silent final : public Predictor {
 public:
  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {}
};

// Unlike a Buffer, a vector of these costs no system call.
struct alignas(kBlockSize.value()) Page {
  std::array<std::byte, kBlockSize.value()> bytes;
};

std::vector<Page> PagesFor(Bytes size) {
  return std::vector<Page>(size / kBlockSize + 1);
}

std::vector<NamedPredictor> PredictorsFor(const RigOptions& options) {
  std::vector<NamedPredictor> predictors =
      MakePredictors(options.predictors, kMinPredictorMemory);
  predictors.insert(predictors.begin(), {"test", std::make_unique<Silent>()});
  if (options.has_eager_forecast) {
    predictors.push_back({.name = "eager",
                          .predictor = std::make_unique<EagerForecast>(),
                          .score_memory = ShadowEvaluator::kLeastMemory});
  }
  return predictors;
}

std::string DescribeLog(Volume* volume) {
  SsdCache* ssd = volume != nullptr ? volume->ssd() : nullptr;
  if (ssd == nullptr) return "";
  const LineIndex::Counts& lines = ssd->tier().index().counts();
  return absl::StrCat("; the log has its tail in segment ", ssd->log().tail(),
                      ", ", ssd->log().free_segments(), " of ",
                      ssd->tier().layout().segments, " segments free, ",
                      lines.dirty, " lines dirty, ", lines.copied, " copied, ",
                      lines.stuck, " stuck and ", lines.lost, " lost; ",
                      ssd->device().failure().ToString());
}

}  // namespace

VolumeRig::VolumeRig(const RigOptions& options)
    : options_(options),
      disk_(loop_.executor(), options.disk),
      ssd_(loop_.executor(), options.ssd),
      engine_(PredictorsFor(options), options.ssd.size > Bytes(0)) {
  Stamp(disk_.content(), kOriginal);
  if (options.disk_is_removable) machine_.port = &port_;
  if (options.ssd.size > Bytes(0)) Format();
  EXPECT_OK(Boot());
  disk_.log().clear();
  ssd_.log().clear();
}

VolumeRig::~VolumeRig() {
  Disconnect();
  Reap();
}

void VolumeRig::Format() {
  const Bytes size = options_.ssd.size;
  const Bytes line = options_.line_size;
  Superblock superblock = {
      .id = {1, 2}, .size = size, .backing = {disk_.geometry()}};
  if (const uint32_t slots = options_.segment_slots; slots > 0) {
    superblock.log = {KiB(8), slots,
                      static_cast<uint32_t>((size - KiB(8)) / (line * slots)),
                      line};
  } else {
    superblock = PlanCache(size, disk_.geometry(), superblock.id, line).value();
  }
  EXPECT_OK(loop_.Run(WriteSuperblock(ssd_, superblock)));
}

absl::Status VolumeRig::OpenDevices(const BootOptions& boot) {
  ASSIGN_OR_RETURN(DiskNotes notes, machine_.ReadNotes());
  Device* disk = &disk_;
  if (options_.disk_is_removable) {
    removable_ =
        std::make_unique<RemovableDisk>(loop_.executor(), port_.Open());
    disk = removable_.get();
  }
  pair_ = std::make_unique<PairedCache>(
      loop_.executor(), machine_,
      PairedCache::Member{*disk, "the disk", {"/disk"}}, /*key=*/1,
      std::move(notes), boot.start);
  if (options_.ssd.size == Bytes(0) || boot.ssd_is_missing) {
    return pair_->GoOnWithoutCache(absl::OkStatus());
  }
  ASSIGN_OR_RETURN(Superblock superblock, Await(ReadSuperblock(ssd_)));
  return pair_->UseCache({ssd_, "the SSD", {"/ssd"}}, std::move(superblock),
                         {});
}

absl::Status VolumeRig::Boot(const BootOptions& boot) {
  CHECK(volume_ == nullptr);
  RETURN_IF_ERROR(OpenDevices(boot));
  RETURN_IF_ERROR(Await(pair_->Recover()));
  ASSIGN_OR_RETURN(const std::optional<CacheDevice> cache,
                   Await(pair_->Begin(options_.volume.mode.defers_writes)));
  Device* disk = &disk_;
  if (options_.disk_timing) disk = &slow_disk_;
  if (removable_) disk = removable_.get();
  volume_ = pair_->MakeVolume(*disk, cache, engine_, options_.volume);
  if (removable_) {
    reopener_ = std::make_unique<DiskReopener>(
        loop_.executor(), port_, *removable_, *volume_, "the disk");
  }
  modes_ = std::make_unique<ModeController>(
      loop_.executor(), *volume_,
      [this](bool dirty) { return pair_->keeper().NoteDirty(dirty); });
  Await(pair_->keeper().ForgetFoundLostWrites()).IgnoreError();
  return absl::OkStatus();
}

absl::Status VolumeRig::Shutdown() {
  if (reopener_) loop_.Run(reopener_->Stop());
  reopener_.reset();
  absl::Status status = Await(pair_->End(*volume_));
  modes_.reset();
  volume_.reset();
  return status;
}

void VolumeRig::TurnUntil(absl::FunctionRef<bool()> is_done) {
  // Timers keep a loop that hangs turning, with or without time passing.
  const Time deadline = loop_.Now() + 3600s;
  constexpr int kMostTurnsAtOnce = 1'000'000;
  loop_.executor().RunReady();
  for (int turns = 0; !is_done(); ++turns) {
    const Time before = loop_.Now();
    CHECK(loop_.Turn() && before < deadline && turns < kMostTurnsAtOnce)
        << "the task never ends" << DescribeLog(volume_.get());
    if (loop_.Now() > before) turns = 0;
  }
}

void VolumeRig::Disconnect() {
  disk_.Connect(false);
  ssd_.Connect(false);
}

void VolumeRig::Reap() {
  disk_.ReleaseAll();
  ssd_.ReleaseAll();
  if (volume_) Shutdown().IgnoreError();
  disk_.Connect(true);
  ssd_.Connect(true);
}

void VolumeRig::CutPower(VolatileCache::Cut cut, uint64_t seed) {
  Random random(seed);
  disk_.CutPower(cut, random);
  // The two devices need not fare alike.
  ssd_.CutPower(
      seed % 2 == 1 ? cut : static_cast<VolatileCache::Cut>(random.Below(4)),
      random);
  machine_.CutPower(random);
}

void VolumeRig::Resume() {
  CHECK_EQ(Boot(), absl::OkStatus());
  EXPECT_TRUE(pair_->is_continuous());
}

void VolumeRig::Restart() {
  EXPECT_OK(Shutdown());
  Resume();
}

void VolumeRig::Kill() {
  Disconnect();
  Reap();
  Resume();
}

void VolumeRig::LosePower(VolatileCache::Cut cut) {
  Disconnect();
  Reap();
  CutPower(cut);
  Resume();
}

std::vector<std::span<std::byte>> VolumeRig::CopiesOnSsd(
    uint64_t block, Version version) const {
  Page page;
  Stamp({InBlocks(block), page.bytes.data()}, version);
  std::vector<std::span<std::byte>> copies;
  const IoBuffer ssd = ssd_.content();
  for (Blocks slot; ToBytes(slot) < ssd.range.end; ++slot) {
    const std::span<std::byte> copy = ssd.Clip(BytesOf(slot)).span();
    if (std::ranges::equal(copy, page.bytes)) copies.push_back(copy);
  }
  return copies;
}

Task<std::vector<Version>> VolumeRig::StartRead(ByteRange range) {
  std::vector<Page> pages = PagesFor(range.size());
  const IoBuffer window = {range, pages.front().bytes.data()};
  Stamp(window, kGarbage);
  const absl::Status status = co_await volume_->Submit(
      {Op::kRead, range.begin, range.size(), window.data});
  if (!status.ok()) co_return std::vector<Version>();
  co_return VersionsIn(window);
}

Task<absl::Status> VolumeRig::StartChange(Op op, ByteRange range,
                                          Version version, IoFlags flags) {
  std::vector<Page> pages =
      PagesFor(op == Op::kWrite ? range.size() : Bytes(0));
  std::byte* data = pages.front().bytes.data();
  if (op == Op::kWrite) Stamp({range, data}, version);
  co_return co_await volume_->Submit(
      {op, range.begin, range.size(), data, flags});
}

void VolumeRig::Scan(ByteRange range, Bytes step, Version version) {
  for (Bytes at = range.begin; at < range.end; at += step) {
    const std::vector<Version> read =
        Read(ByteRange::At(at, step).Intersect(range));
    ASSERT_TRUE(!read.empty() &&
                std::ranges::count(read, version) == std::ssize(read))
        << "at " << at.value() << ": " << testing::PrintToString(read);
  }
}

void VolumeRig::Predict(BlockRange extent, float confidence) {
  engine_.queue().Push({{extent, confidence, loop_.Now() + 1s}, PredictorId(0)},
                       loop_.Now());
  volume_->CollectPredictions();
  loop_.executor().RunReady();
}

void VolumeRig::Preload(BlockRange extent) {
  if (!options_.has_eager_forecast) return;
  const PredictorMask proposers = PredictorMaskOf(engine_.forecaster().id);
  ForEachSpan(extent, [&](Blocks origin, BlockMask blocks) {
    engine_.pending()->Add(origin, blocks,
                           {.benefit = 1,
                            .proposers = proposers,
                            .deadline = loop_.Now() + 1s,
                            .horizon = Horizon::kLater});
  });
  volume_->CollectPredictions();
  loop_.executor().RunReady();
}

PrefetchCounts VolumeRig::predicted() const {
  const PrefetchStats stats = engine_.Stats();
  const PrefetchCounts& counts = stats.predictors.front();
  return counts;
}

void VolumeRig::Learn() {
  for (const auto& learner : engine_.learners()) {
    while (learner->Step().accesses > 0) volume_->CollectPredictions();
  }
}

}  // namespace prefetchd
