#include <utility>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

// Counts are issued, used, late and wasted.

TEST(QueuePolicyTest, APrefetchedBlockIsAHit) {
  VolumeRig rig;
  rig.Predict(BlocksAt(10, 4));
  rig.Settle();

  EXPECT_THAT(rig.Read(InBlocks(10, 3)), AllAre(kOriginal));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead), ElementsAre(InBlocks(10, 4)));
  EXPECT_EQ(rig.stats().reads.dram, 1);
  EXPECT_THAT(rig.predicted(), FieldsAre(4, 3, 0, 0));
}

TEST(QueuePolicyTest, AReadWaitsForThePrefetchOfItsBlock) {
  VolumeRig rig;
  rig.disk().Hold(true);
  rig.Predict(BlocksAt(10, 4));
  Task<std::vector<Version>> read = rig.StartRead(InBlocks(11));
  EXPECT_FALSE(read.done());
  rig.disk().ReleaseAll();

  EXPECT_THAT(rig.loop().Run(std::move(read)), AllAre(kOriginal));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead), ElementsAre(InBlocks(10, 4)));
  EXPECT_EQ(rig.stats().reads.late, 1);
  EXPECT_THAT(rig.predicted(), FieldsAre(4, 1, 1, 0));
}

TEST(QueuePolicyTest, AWidenedMissIsOneReadAndEarnsOnlyForTheRest) {
  VolumeRig rig({.predictors = {"around:64k"}});
  EXPECT_THAT(rig.Read(InBlocks(20, 2)), AllAre(kOriginal));
  EXPECT_THAT(rig.Read(InBlocks(16, 3)), AllAre(kOriginal));

  EXPECT_THAT(rig.disk().Ranges(Op::kRead), ElementsAre(InBlocks(16, 16)));
  EXPECT_THAT(rig.stats().reads, FieldsAre(1, 0, 0, 1));
  const VolumeStats stats = rig.stats();
  const PrefetchCounts& counts = stats.prefetch.predictors.back();
  EXPECT_THAT(counts, FieldsAre(14, 3, 0, 0));
}

TEST(QueuePolicyTest, DemandGoesFirst) {
  VolumeRig rig;
  rig.disk().Hold(true);
  Task<std::vector<Version>> first = rig.StartRead(InBlocks(0));
  rig.Predict(BlocksAt(100));
  Task<std::vector<Version>> second = rig.StartRead(InBlocks(200));
  rig.disk().held().front()->Complete();
  EXPECT_THAT(rig.disk().Ranges(Op::kRead),
              ElementsAre(InBlocks(0), InBlocks(200)));

  rig.disk().ReleaseAll();
  rig.loop().Run(std::move(first));
  rig.loop().Run(std::move(second));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead),
              ElementsAre(InBlocks(0), InBlocks(200), InBlocks(100)));
}

TEST(QueuePolicyTest, LimitsPrefetchesInFlightAndTakesTheLikeliestNext) {
  VolumeRig rig({.volume = {.dram = MiB(1), .prefetch_depth = 2}});
  rig.disk().Hold(true);
  rig.Predict(BlocksAt(10));
  rig.Predict(BlocksAt(20));
  rig.Predict(BlocksAt(30), 0.1F);
  rig.Predict(BlocksAt(40), 0.9F);
  EXPECT_EQ(rig.disk().held().size(), 2);

  rig.disk().held().front()->Complete();
  EXPECT_THAT(rig.disk().Ranges(Op::kRead),
              ElementsAre(InBlocks(10), InBlocks(20), InBlocks(40)));
}

TEST(QueuePolicyTest, WhatCarriesOnFromAMissRidesBehindIt) {
  VolumeRig rig;
  rig.disk().Hold(true);
  Task<std::vector<Version>> busy = rig.StartRead(InBlocks(500));
  rig.Predict(BlocksAt(11, 8));
  Task<std::vector<Version>> miss = rig.StartRead(InBlocks(10));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead),
              ElementsAre(InBlocks(500), InBlocks(10), InBlocks(11, 8)));

  rig.disk().ReleaseAll();
  rig.loop().Run(std::move(busy));
  rig.loop().Run(std::move(miss));
}

TEST(QueuePolicyTest, SkipsWhatIsCachedOrPastTheEnd) {
  VolumeRig rig({.disk = {MiB(1)}});
  rig.Read(InBlocks(250, 2));
  rig.disk().log().clear();
  rig.Predict(BlocksAt(250, 2));
  rig.Predict(BlocksAt(300, 2));
  rig.Predict(BlocksAt(250, 20));
  rig.Settle();

  EXPECT_THAT(rig.disk().Ranges(Op::kRead), ElementsAre(InBlocks(252, 4)));
}

TEST(QueuePolicyTest, ABadSectorInAPrefetchIsUnseen) {
  VolumeRig rig;
  rig.disk().FailIf(
      [](const Io& io) { return io.range.Overlaps(InBlocks(13)); });
  rig.Predict(BlocksAt(10, 4));

  EXPECT_THAT(rig.Read(InBlocks(10)), AllAre(kOriginal));
  EXPECT_EQ(rig.stats().requests.errors, 0);
  EXPECT_EQ(rig.predicted().wasted, 3);
}

TEST(QueuePolicyTest, AnOverwrittenPrefetchIsWasted) {
  VolumeRig rig;
  rig.Predict(BlocksAt(10, 2));
  rig.Settle();
  EXPECT_OK(rig.Write(InBlocks(10), 2));
  EXPECT_THAT(rig.predicted(), FieldsAre(2, 0, 0, 1));
}

TEST(QueuePolicyTest, WrongGuessesFlushNeitherTierAndCostNoWear) {
  VolumeRig rig({.ssd = {kMinCacheSize}});
  rig.Scan({Bytes(0), KiB(512)}, KiB(64));
  rig.Settle();
  rig.ssd().log().clear();
  for (uint64_t block = 1024; block < 4096; block += 16) {
    rig.Predict(BlocksAt(block, 16));
    rig.Settle();
  }
  EXPECT_GT(rig.predicted().wasted, 2500);
  EXPECT_THAT(rig.ssd().log(), IsEmpty());

  rig.Scan({Bytes(0), KiB(512)}, KiB(64));
  EXPECT_EQ(rig.stats().reads.dram, 8);
}

TEST(QueuePolicyTest, AmpReadsAheadOfInterleavedStreams) {
  VolumeRig rig({.volume = {.dram = MiB(8)}, .predictors = {"amp"}});
  for (uint64_t block = 0; block < 1000; ++block) {
    for (const uint64_t start : {0, 1300, 2600}) {
      rig.Read(InBlocks(start + block));
    }
    rig.loop().RunFor(1ms);
  }
  EXPECT_GT(rig.stats().reads.hits(), 2950);
}

TEST(QueuePolicyTest, MithrilPrefetchesARepeatedScatteredSequence) {
  VolumeRig rig({.volume = {.dram = KiB(256)}, .predictors = {"mithril"}});
  uint64_t hits_before = 0;
  for (int pass = 0; pass < 5; ++pass) {
    hits_before = rig.stats().reads.hits();
    for (uint64_t i = 0; i < 400; ++i) {
      rig.Read(InBlocks(i * 1237 % 4096));
      rig.Learn();
      rig.loop().RunFor(10ms);
    }
  }
  EXPECT_GT(rig.stats().reads.hits() - hits_before, 380);
}

}  // namespace
}  // namespace prefetchd
