#include "sim/trace_set.h"

#include <unistd.h>

#include <array>

#include "absl/strings/str_cat.h"
#include "os/unique_fd.h"
#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

constexpr const char* kOneDisk = "0.5 3 8 8 1\n1.5 3 16 8 0\n";
constexpr const char* kTwoDisks = "0.5 3 8 8 1\n4.5 7 8 8 1\n9.5 3 8 8 1\n";

class TraceSetTest : public testing::Test {
 protected:
  static TraceSet Open(const std::vector<std::string>& paths) {
    return TraceSet::Open(paths, {.format = FindTraceFormat("disksim").value()})
        .value();
  }

  static std::vector<Bytes> Offsets(TraceSet& set, size_t client) {
    std::vector<Bytes> offsets;
    std::vector<TraceRequest> batch;
    do {
      EXPECT_OK(set.Read(client, batch));
      for (const TraceRequest& one : batch) offsets.push_back(one.range.begin);
    } while (!batch.empty());
    return offsets;
  }

  ScratchFolder folder_;
};

TEST_F(TraceSetTest, EveryDiskOfEveryClientHasItsOwnPlace) {
  const std::string two = folder_.AddFile("two", kTwoDisks);
  TraceSet set = Open({two, folder_.AddFile("one", kOneDisk), two});
  const auto place = [](uint64_t n) { return kDiskSpacing * n + KiB(4); };
  EXPECT_THAT(Offsets(set, 2), ElementsAre(place(2), place(5), place(2)));
  EXPECT_THAT(Offsets(set, 0), ElementsAre(place(0), place(3), place(0)));
  EXPECT_THAT(Offsets(set, 1), ElementsAre(place(1), place(1) + KiB(4)));

  const TraceSummary all = set.Summary();
  EXPECT_EQ(all.reads, 7);
  EXPECT_EQ(all.writes, 1);
  EXPECT_EQ(all.span, 9ms);
  ASSERT_EQ(all.disks.size(), 5);
  EXPECT_EQ(all.disks[4].name, two + " 7");
  EXPECT_TRUE(all.disks[4].range.Contains(place(5)));
}

TEST_F(TraceSetTest, OnlyALoneClientMayReachPastItsPlace) {
  const std::string far = folder_.AddFile(
      "far",
      absl::StrCat("0.5 3 ", WholeSectors(kDiskSpacing).value(), " 8 1\n"));
  TraceSet alone = Open({far});
  EXPECT_THAT(Offsets(alone, 0), ElementsAre(kDiskSpacing));
  std::vector<TraceRequest> batch;
  EXPECT_THAT(Open({far, far}).Read(0, batch),
              FailsWith("beside other traces"));
}

TEST_F(TraceSetTest, APipeAndAFileGiveTheSameInEveryPass) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  const UniqueFd out(ends[0]);
  const std::string text = kTwoDisks;
  ASSERT_EQ(write(UniqueFd(ends[1]).get(), text.data(), text.size()),
            text.size());
  TraceSet set = Open(
      {absl::StrCat("/dev/fd/", out.get()), folder_.AddFile("one", kOneDisk)});
  ASSERT_OK(set.PrepareToRewind());
  const std::array first = {Offsets(set, 0), Offsets(set, 1)};
  ASSERT_EQ(first[0].size(), 3);

  folder_.AddFile("one", absl::StrCat(kOneDisk, "2.5 3 24 8 1\n"));
  for (int pass = 0; pass < 2; ++pass) {
    ASSERT_OK(set.Rewind());
    EXPECT_EQ(set.progress(), 0);
    EXPECT_EQ((std::array{Offsets(set, 0), Offsets(set, 1)}), first);
    EXPECT_EQ(set.Summary().requests, 5);
  }
}

TEST_F(TraceSetTest, AFileThatShrinksBetweenPassesIsAnError) {
  TraceSet set = Open({folder_.AddFile("trace", kTwoDisks)});
  ASSERT_OK(set.PrepareToRewind());
  Offsets(set, 0);
  folder_.AddFile("trace", kOneDisk);
  ASSERT_OK(set.Rewind());
  std::vector<TraceRequest> batch;
  ASSERT_OK(set.Read(0, batch));
  EXPECT_THAT(set.Read(0, batch), FailsWith("it got shorter"));
}

}  // namespace
}  // namespace prefetchd
