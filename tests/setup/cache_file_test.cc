// What opening a regular file as a cache, or as a disk, does with it.

#include <sys/stat.h>

#include <memory>
#include <string>

#include "setup/devices.h"
#include "ssd/format/new_cache.h"
#include "support/content.h"
#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

class CacheFileTest : public testing::Test {
 protected:
  static constexpr Bytes kSize = kMinCacheSize;

  std::unique_ptr<UringDevice> Open(
      DeviceFile::Use use = DeviceFile::Use::kReadWrite) {
    return OpenCacheDevice(*loop_, path_, use).value();
  }

  void Format(const CacheFormat& format = {}) {
    Superblock superblock = PlanCache(kSize, {GiB(1)}, {1, 2}).value();
    superblock.format = format;
    ASSERT_OK(loop_->Run(FormatCache(*Open(), superblock)));
  }

  Bytes Allocated() const {
    struct stat info{};
    EXPECT_EQ(stat(path_.c_str(), &info), 0);
    return Bytes(512) * info.st_blocks;
  }

  ScratchFolder folder_;
  const std::string path_ = folder_.AddSparseFile("ssd", kSize);
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
};

TEST_F(CacheFileTest, AFormatReservesASparseFile) {
  Format();
  EXPECT_GE(Allocated(), kSize);
}

TEST_F(CacheFileTest, KeepsItsSpaceThroughDiscardsAndZeroing) {
  const std::unique_ptr<UringDevice> cache = Open();
  ASSERT_OK(cache->file().Resize(kSize));
  for (const Op op : {Op::kDiscard, Op::kWriteZeroes}) {
    EXPECT_OK(loop_->Run(cache->Submit({op, {MiB(4), MiB(8)}})));
    EXPECT_GE(Allocated(), kSize) << OpName(op);
  }
}

TEST_F(CacheFileTest, ABackingFileGivesItsSpaceBack) {
  const std::unique_ptr<UringDevice> disk =
      OpenBacking(*loop_, path_, "").value();
  ASSERT_OK(disk->file().Resize(kSize));
  EXPECT_OK(loop_->Run(disk->Submit({Op::kDiscard, {MiB(4), MiB(8)}})));
  EXPECT_OK(loop_->Run(disk->Submit({Op::kWriteZeroes, {MiB(8), MiB(12)}})));
  EXPECT_LT(Allocated(), MiB(9));
}

TEST_F(CacheFileTest, HolesAreReservedByTheFirstWriteWhichSparesTheContent) {
  const Buffer buffer(kBlockSize);
  const IoBuffer kept = {InBlocks(3000), buffer.span().data()};
  Stamp(kept, 2);
  ASSERT_OK(loop_->Run(OpenBacking(*loop_, path_, "")
                           .value()
                           ->Write(kept.range.begin, kept.span())));

  // A path may be a mistake, so looking at a file must leave it alone.
  const std::unique_ptr<UringDevice> cache = Open();
  EXPECT_THAT(CheckCache(*loop_, *cache), FailsWith("not a prefetchd cache"));
  EXPECT_LT(Allocated(), MiB(1));

  Stamp(kept, 3);
  ASSERT_OK(loop_->Run(cache->Write(Bytes(0), buffer.span())));
  EXPECT_GE(Allocated(), kSize);
  ASSERT_OK(loop_->Run(cache->Read(kept.range.begin, kept.span())));
  EXPECT_THAT(VersionsIn(kept), testing::Each(2));
}

TEST_F(CacheFileTest, WithAReadOnlyFeatureItOpensOnlyForReading) {
  Format(
      {CacheFormat::kPlainVersion, {{"later", CacheFeature::Kind::kReadOnly}}});
  EXPECT_OK(CheckCache(*loop_, *Open(DeviceFile::Use::kReadOnly)));
  EXPECT_THAT(CheckCache(*loop_, *Open()),
              FailsWith(path_ + " needs a newer prefetchd to write to it"));
}

TEST_F(CacheFileTest, InAnUnknownFormatItIsNoBackingDisk) {
  Format({CacheFormat::kPlainVersion, {{"later"}}});
  EXPECT_THAT(OpenBacking(*loop_, path_, ""),
              FailsWith("is a prefetchd cache, not a backing disk"));
}

}  // namespace
}  // namespace prefetchd
