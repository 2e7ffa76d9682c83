#include "ssd/format/log_format.h"

#include <xxhash.h>

#include <set>

#include "base/buffer.h"
#include "ssd/format/block_hash.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

constexpr TableLabel kLabel = {{1, 2}, Position(3), TableKind::kRecord};

TEST(LogFormatTest, ATableDecodesOnlyWithItsLabel) {
  const std::vector<LogEntry> entries = {{7, 8, 1}, {9, 10, 2}};
  const Buffer table(kBlockSize);
  EncodeTable(kLabel, 4, entries, table.span());

  EXPECT_THAT(DecodeTable(kLabel, table.span()),
              testing::Optional(testing::FieldsAre(4, entries)));
  EXPECT_FALSE(
      DecodeTable({{1, 9}, Position(3), TableKind::kRecord}, table.span()));
  EXPECT_FALSE(
      DecodeTable({{1, 2}, Position(9), TableKind::kRecord}, table.span()));
  EXPECT_FALSE(
      DecodeTable({{1, 2}, Position(3), TableKind::kSummary}, table.span()));
}

TEST(LogFormatTest, DamageToAnyByteOfAFullTableShows) {
  const Buffer table(kBlockSize);
  EncodeTable(kLabel, 4, std::vector<LogEntry>(kMaxRecordEntries),
              table.span());
  for (std::byte& byte : table.span()) {
    byte ^= std::byte{0x40};
    ASSERT_FALSE(DecodeTable(kLabel, table.span()));
    byte ^= std::byte{0x40};
  }
}

TEST(LogFormatTest, ALinesChecksumCoversCacheAddressAndEveryBlock) {
  const Buffer line(KiB(8));
  const auto checksum = [&](const CacheId& id, uint64_t block) {
    return LineChecksum(id, Blocks(block)).Add(line.span()).value();
  };
  std::set<uint32_t> checksums = {checksum({1, 2}, 3), checksum({1, 9}, 3),
                                  checksum({1, 2}, 9)};
  for (std::byte* byte : {&line.span().front(), &line.span().back()}) {
    *byte = std::byte{1};
    checksums.insert(checksum({1, 2}, 3));
    *byte = std::byte{0};
  }
  EXPECT_EQ(checksums.size(), 5);
}

TEST(LogFormatTest, EveryFormOfTheBlockHashIsXxh3) {
  const Buffer block(kBlockSize);
  const std::byte* data = block.span().data();
  Random random(1);
  for (int i = 0; i < 100; ++i) {
    const uint64_t expected = XXH3_64bits(data, kBlockSize.value());
    ASSERT_EQ(HashContent(data), expected);
    ASSERT_EQ(HashContentPortably(data), expected);
    for (std::byte& byte : block.span()) {
      byte = static_cast<std::byte>(random.Below(256));
    }
  }
}

}  // namespace
}  // namespace prefetchd
