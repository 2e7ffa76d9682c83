#include "ssd/format/superblock.h"

#include <xxhash.h>

#include <cstring>
#include <string_view>
#include <vector>

#include "async/virtual_loop.h"
#include "ssd/format/new_cache.h"
#include "ssd/log/line_index.h"
#include "support/fake_device.h"
#include "support/volume_rig.h"

namespace prefetchd {
namespace {

class SuperblockTest : public testing::Test {
 protected:
  // As docs/cache-format.md has them.
  static constexpr size_t kChecksumOffset = 16;
  static constexpr size_t kVersionOffset = 24;
  static constexpr size_t kFeaturesOffset = 3584;

  absl::StatusOr<Superblock> Read(CacheUse use = CacheUse::kReadWrite) {
    return loop_.Run(ReadSuperblock(ssd_, use));
  }
  void Damage(uint64_t copy) {
    ssd_.content().Clip(InBlocks(copy)).span()[60] ^= std::byte{1};
  }

  // Changes the first copy, as a later build might have written it.
  void Patch(size_t offset, std::string_view bytes) {
    std::byte* first = ssd_.content().data;
    std::memcpy(first + offset, bytes.data(), bytes.size());
    std::memset(first + kChecksumOffset, 0, sizeof(uint64_t));
    const uint64_t checksum = XXH3_64bits(first, kBlockSize.value());
    std::memcpy(first + kChecksumOffset, &checksum, sizeof(checksum));
  }

  // An entry is a byte for the kind, and the name.
  void FormatWithFeatures(const std::vector<std::string_view>& entries) {
    ASSERT_OK(loop_.Run(FormatCache(ssd_, planned_)));
    for (size_t i = 0; i < entries.size(); ++i) {
      Patch(kFeaturesOffset + 16 * i, entries[i]);
    }
  }

  VirtualLoop loop_;
  FakeDevice ssd_{loop_.executor(), {kMinCacheSize}};
  const Superblock planned_ =
      PlanCache(kMinCacheSize, {GiB(1)}, {1, 2}).value();
};

TEST_F(SuperblockTest, IsFoundOnlyAfterAFormat) {
  EXPECT_TRUE(absl::IsNotFound(Read().status()));
  ASSERT_OK(loop_.Run(FormatCache(ssd_, planned_)));
  EXPECT_EQ(Read().value(), planned_);
}

TEST_F(SuperblockTest, EitherCopyIsEnough) {
  ASSERT_OK(loop_.Run(FormatCache(ssd_, planned_)));
  Damage(0);
  EXPECT_EQ(Read().value(), planned_);
  Damage(1);
  EXPECT_THAT(Read(), FailsWith("damaged superblock"));
  Damage(0);
  EXPECT_EQ(Read().value(), planned_);
}

TEST_F(SuperblockTest, ATornSecondCopyIsMendedFromTheFirst) {
  ASSERT_OK(loop_.Run(FormatCache(ssd_, planned_)));
  Damage(1);
  ASSERT_OK(loop_.Run(MendSuperblock(ssd_)));
  Damage(0);
  EXPECT_EQ(Read().value(), planned_);
}

TEST_F(SuperblockTest, IsZeroWhereFilesystemsHaveTheirMagicNumbers) {
  Superblock full = planned_;
  full.backing.identity.assign(DiskRecord::kMaxIdentityLength, 'x');
  full.backing.samples.assign(DiskRecord::kMaxSamples,
                              {Blocks(UINT64_MAX), UINT64_MAX});
  ASSERT_OK(loop_.Run(WriteSuperblock(ssd_, full)));
  EXPECT_TRUE(IsAllZero(ssd_.content().Clip(InSectors(2, 3)).span()));
}

TEST_F(SuperblockTest, AShrunkenDeviceIsRefused) {
  ASSERT_OK(loop_.Run(
      WriteSuperblock(ssd_, PlanCache(MiB(32), {GiB(1)}, {1, 2}).value())));
  EXPECT_THAT(Read(), FailsWith("33554432 bytes and has shrunk to 16777216"));
}

TEST_F(SuperblockTest, ALogThatDoesNotFitIsDamage) {
  Superblock unsound = planned_;
  unsound.log.segments *= 2;
  ASSERT_OK(loop_.Run(WriteSuperblock(ssd_, unsound)));
  EXPECT_THAT(Read(), FailsWith("damaged superblock"));
}

TEST_F(SuperblockTest, ANewerVersionIsRefusedByName) {
  ASSERT_OK(loop_.Run(FormatCache(ssd_, planned_)));
  Patch(kVersionOffset, "\2");
  EXPECT_THAT(
      Read(),
      FailsWith(
          "has format version 2, and this prefetchd reads up to version 1"));
}

TEST_F(SuperblockTest, ANewCacheHasVersion1) {
  EXPECT_EQ(planned_.format, CacheFormat{.version = 1});
}

TEST_F(SuperblockTest, Version1IsByteForByteWhatTheFirstReleaseWrites) {
  const Superblock full = {
      .id = {1, 2},
      .epoch = 3,
      .size = MiB(16),
      .log = {MiB(1), 128, 26, KiB(4)},
      .marks = {4,
                Position(900),
                {Position(600), Position(700)},
                Position(800),
                {{Position(520), Position(530)}},
                Position(515)},
      .running = true,
      .day = 5,
      .written_that_day = Bytes(6),
      .home = 7,
      .backing = {{GiB(1)}, "disk", {8, 9, 10}, true, {{Blocks(11), 12}}}};
  ASSERT_OK(loop_.Run(WriteSuperblock(ssd_, full)));
  // The hash of the block that release 0.1.0 makes of the same values.
  EXPECT_EQ(XXH3_64bits(ssd_.content().data, kBlockSize.value()),
            0xcf74a9f8c1f6793cU);
  EXPECT_EQ(Read().value(), full);
}

TEST_F(SuperblockTest, AnUnknownReadOnlyFeatureIsRefusedByNameForWriting) {
  FormatWithFeatures({"\1harmless", "\2counters"});
  EXPECT_EQ(Read().status(),
            absl::UnimplementedError("needs a newer prefetchd to write to it, "
                                     "for the feature counters"));
  EXPECT_EQ(Read(CacheUse::kReadOnly).value().format.features.size(), 2);
}

TEST_F(SuperblockTest, AnUnknownIncompatibleFeatureIsAlwaysRefusedByName) {
  // The second copy is sound and has no features, and must not be used instead.
  FormatWithFeatures({"\2counters", "\3fifteen_letters", "", "\7new_kind"});
  EXPECT_THAT(Read(), FailsWith("to read it, for the features counters, "
                                "fifteen_letters, new_kind"));
  EXPECT_THAT(Read(CacheUse::kReadOnly),
              FailsWith("for the features fifteen_letters, new_kind"));
}

TEST_F(SuperblockTest, AFeatureWithoutAProperNameIsDamage) {
  for (const std::string_view entry : {"\1", "\3a\nb"}) {
    FormatWithFeatures({entry});
    Damage(1);
    EXPECT_THAT(Read(), FailsWith("damaged superblock"));
  }
}

TEST(CacheFormatTest, SurvivesRunsStopsAndCrashes) {
  const CacheFormat with_feature = {
      CacheFormat::kPlainVersion,
      {{"later", CacheFeature::Kind::kCompatible}},
      {std::byte{1}, std::byte{2}}};
  for (const CacheFormat& format : {CacheFormat(), with_feature}) {
    VolumeRig rig(WriteBackOptions());
    const auto read = [&] {
      return rig.loop().Run(ReadSuperblock(rig.ssd())).value();
    };
    ASSERT_OK(rig.Shutdown());
    Superblock before = read();
    before.format = format;
    ASSERT_OK(rig.loop().Run(WriteSuperblock(rig.ssd(), before)));

    ASSERT_OK(rig.Boot());
    ASSERT_OK(rig.Write(InBlocks(1), 2));
    rig.Settle();
    rig.Kill();
    ASSERT_OK(rig.Clean());
    ASSERT_OK(rig.Shutdown());
    EXPECT_EQ(read().epoch, before.epoch + 2);
    EXPECT_EQ(read().format, format);
  }
}

TEST(PlanCacheTest, AtEverySizeTheLogFitsAndItsIndexAndSummariesAreSmall) {
  for (Bytes size = kMinCacheSize; size <= kMaxCacheSize;
       size = size * 2 + Bytes(1)) {
    const LogLayout log = PlanCache(size, {GiB(1)}, {}).value().log;
    const Bytes data = log.line_size * log.data_slots() * log.segments;
    EXPECT_LT(log.OffsetOf(Slot(log.slots())), size);
    EXPECT_GT(data, size * 3 / 4);
    EXPECT_LE(LineIndex::MemoryFor(log.slots()),
              Bytes(20) * (data / log.line_size));
    EXPECT_LT(log.summary_size() * log.segments, size / 125);
  }
}

TEST(PlanCacheTest, AVeryLargeCacheGetsLargerLines) {
  EXPECT_EQ(PlanCache(GiB(1024), {}, {})->log.line_size, KiB(4));
  EXPECT_EQ(PlanCache(GiB(4096), {}, {})->log.line_size, KiB(16));
  EXPECT_EQ(PlanCache(kMaxCacheSize, {}, {})->log.line_size, KiB(64));
}

TEST(PlanCacheTest, RefusesSizesPastItsLimits) {
  EXPECT_THAT(PlanCache(MiB(15), {}, {}), FailsWith("from 16 MiB to 15 TiB"));
  EXPECT_THAT(PlanCache(kMaxCacheSize * 2, {}, {}),
              FailsWith("would be 480 TiB"));
  EXPECT_THAT(PlanCache(MiB(16), {}, {}, KiB(64)), FailsWith("from 256 MiB"));
  EXPECT_THAT(PlanCache(GiB(1), {}, {}, KiB(12)), FailsWith("not 12 KiB"));
}

}  // namespace
}  // namespace prefetchd
