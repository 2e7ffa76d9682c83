#include "prefetch/api/association_table.h"

#include <initializer_list>
#include <thread>

#include "prefetch/api/association.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

AssociationTable::Row RowOf(std::initializer_list<uint64_t> words) {
  AssociationTable::Row row;
  for (const uint64_t word : words) row.Append(word);
  return row;
}

std::vector<uint64_t> At(const AssociationTable& table, uint64_t key) {
  const AssociationTable::Row row = table.Find(Blocks(key));
  return {row.words().begin(), row.words().end()};
}

TEST(AssociationTest, SurvivesPackingAtTheEndOfTheLargestVolume) {
  const uint64_t last = WholeBlocks(kMaxVolumeSize).value() - 1;
  EXPECT_THAT(
      Association::Unpack(Association{BlocksAt(last, 5000), 1, true}.Pack()),
      FieldsAre(BlocksAt(last, 1023), 1, true));
}

TEST(AssociationTableTest, ARowIsReplacedWhole) {
  AssociationTable table(KiB(4), 2);
  EXPECT_THAT(At(table, 0), IsEmpty());
  table.Put(Blocks(0), RowOf({1, 2, 3}));
  EXPECT_THAT(At(table, 0), ElementsAre(1, 2));
  table.Put(Blocks(0), RowOf({4}));
  EXPECT_THAT(At(table, 0), ElementsAre(4));
  table.Put(Blocks(0), {});
  EXPECT_THAT(At(table, 0), IsEmpty());
  table.Put(Blocks(0), RowOf({5}));
  table.Clear();
  EXPECT_THAT(At(table, 0), IsEmpty());
}

TEST(AssociationTableTest, OldKeysMakeWayAcrossShardsUnlessRewritten) {
  AssociationTable table(KiB(150), 2);
  for (uint64_t key = 1; key < 20000; ++key) {
    table.Put(Blocks(key), RowOf({key}));
    ASSERT_EQ(At(table, 0).empty(), key == 1);
    table.Put(Blocks(0), RowOf({key}));
  }
  EXPECT_LE(table.memory(), KiB(150));
  EXPECT_THAT(At(table, 1), IsEmpty());
  for (uint64_t key = 15500; key < 20000; ++key) {
    ASSERT_THAT(At(table, key), ElementsAre(key));
  }
}

TEST(AssociationTableTest, AReaderNeverSeesHalfARowOrAnothers) {
  AssociationTable table(Bytes(128), 2);
  const std::jthread writer([&](const std::stop_token& stop) {
    for (uint64_t i = 0; !stop.stop_requested(); ++i) {
      table.Put(Blocks(i % 7), RowOf({i, ~i}));
    }
  });
  for (uint64_t i = 0, found = 0; found < 20000; ++i) {
    const AssociationTable::Row row = table.Find(Blocks(i % 7));
    if (row.size == 0) continue;
    ++found;
    ASSERT_EQ(row.store[0] % 7, i % 7);
    ASSERT_EQ(row.store[1], ~row.store[0]);
  }
}

}  // namespace
}  // namespace prefetchd
