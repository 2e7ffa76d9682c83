#include "absl/strings/str_split.h"
#include "control/protocol.h"
#include "control/stats_json.h"
#include "control/stats_table.h"
#include "control/status_report.h"
#include "control/trends.h"
#include "nlohmann/json.hpp"
#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using Json = nlohmann::ordered_json;
using testing::ContainsRegex;
using testing::HasSubstr;

// A miss, a hit on a prefetch of four blocks, and a plain hit.
Json SomeStats(const VolumeInfo& info = {}) {
  VolumeRig rig({.ssd = {kMinCacheSize}});
  rig.Read(InBlocks(0, 2));
  rig.Predict(BlocksAt(10, 4));
  rig.Settle();
  rig.Read(InBlocks(10));
  rig.Read(InBlocks(0));
  return StatsToJson(info, rig.stats());
}

TEST(StatsTest, JsonHasTheKeysThatScriptsUse) {
  const Json stats = SomeStats();
  EXPECT_EQ(stats["reads"], 3);
  EXPECT_EQ(stats["read_hits"], 2);
  EXPECT_EQ(stats["dirty_bytes"], 0);
  EXPECT_EQ(stats["blocks_by_tier"]["miss"], 2);
  Json predictor = stats["predictors"]["test"];
  EXPECT_GT(predictor["saved_seconds"], 0);
  predictor.erase("saved_seconds");
  EXPECT_EQ(
      predictor.dump(),
      R"({"issued":4,"used":1,"late":0,"wasted":0,"memory_bytes":0,"resting":false})");
}

TEST(StatsTest, TheTableShowsTheSameInEightyColumns) {
  const std::string table = StatsTable(SomeStats(), Json()).value();
  EXPECT_THAT(table, ContainsRegex("DRAM hit +2 +66.7% +2 +50.0%"));
  EXPECT_THAT(table, ContainsRegex("test +4 +1 +0 +0 +25.0%"));
  for (const absl::string_view line : absl::StrSplit(table, '\n')) {
    EXPECT_LE(line.size(), 80);
  }
}

TEST(StatsTest, TheTableSaysWhatEachPredictorHasSaved) {
  VolumeStats stats;
  stats.prefetch.predictors = {
      {{123'456'789'000, 99'999'999}, "busy", {}, 5400},
      {{}, "costly", {}, -2.5},
      {{}, "idle", {}, 0, true}};
  const std::string table = StatsTable(StatsToJson({}, stats), Json()).value();
  EXPECT_THAT(table, ContainsRegex("busy +123457 M 99,999,999 .* 1.5 h\n"));
  EXPECT_THAT(table, ContainsRegex("costly .* -2.5 s\n"));
  EXPECT_THAT(table, ContainsRegex("idle .* resting\n"));
}

TEST(StatsTest, RatesComeFromTheEarlierResult) {
  const Json earlier = StatsToJson({}, {});
  EXPECT_THAT(StatsTable(SomeStats({.uptime = 500ms}), earlier).value(),
              HasSubstr("Now: 6 reads/s, 32 KiB/s, 66.7% hits"));
}

TEST(StatsTest, APathStaysText) {
  const Json stats =
      Json::parse(ToJsonLine(SomeStats({.backing = "/a\"\n\033[2J\xff"})));
  EXPECT_THAT(StatsTable(stats, Json()).value(),
              HasSubstr("/a\"\\x0a\\x1b[2J"));
}

TEST(StatsTest, AnAnswerOfAnotherShapeIsAnError) {
  EXPECT_THAT(StatsTable(Json::object(), Json()), FailsWith("not as expected"));
}

TEST(StatsTest, LatencyBucketsAreCumulative) {
  VolumeStats stats;
  for (const Duration latency : {5us, 50us, 20'000us}) {
    stats.read_latency.Record(latency);
  }
  const Json buckets = StatsToJson({}, stats)["latency"]["read"]["up_to_us"];
  EXPECT_EQ(buckets["10"], 1);
  EXPECT_EQ(buckets["10000"], 2);
  EXPECT_EQ(buckets["30000"], 3);
}

Json AfterReads(int seconds, uint64_t hits, uint64_t misses) {
  return StatsToJson({.uptime = std::chrono::seconds(seconds)},
                     {.reads = {.dram = hits, .miss = misses}});
}

TEST(TrendsTest, ChartsEachIntervalAndLeavesAGapAtARestart) {
  Trends trends;
  for (const Json& stats :
       {AfterReads(1, 0, 0), AfterReads(2, 700, 0), AfterReads(3, 700, 0),
        AfterReads(1, 0, 0), AfterReads(3, 100, 100)}) {
    ASSERT_OK(trends.Add(stats));
  }
  const std::string text = trends.Draw(/*unicode=*/false);
  EXPECT_THAT(text, ContainsRegex("reads/s +100 +#_ \\. +700\n"));
  EXPECT_THAT(text, ContainsRegex("hits +50.0% +#  = +100.0%\n"));
}

TEST(TrendsTest, TheScreenFitsTheTerminalHoweverLongItRuns) {
  Trends trends;
  for (int second = 1; second < 100; ++second) {
    ASSERT_OK(trends.Add(AfterReads(second, 1'000'000 * second, second)));
  }
  const Json stats = SomeStats();
  const std::string screen = StatsScreen(stats, trends.Draw(false), 24).value();
  const std::vector<std::string> lines = absl::StrSplit(screen, '\n');
  EXPECT_LE(lines.size(), 24);
  EXPECT_THAT(lines, testing::Each(testing::SizeIs(testing::Le(80))));
  EXPECT_THAT(screen, HasSubstr("Prefetched"));
  EXPECT_THAT(StatsScreen(stats, trends.Draw(false), 50).value(),
              HasSubstr("Latency"));
}

TEST(StatusTest, ShowsTheDriveAndItsWarnings) {
  EXPECT_THAT(StatusReport(SomeStats()).value(), HasSubstr(": healthy"));
  const DriveHealth drive = {.model = "Fast\033[2J",
                             .has_write_cache = true,
                             .preferred_write = KiB(16),
                             .critical_warning = 5,
                             .celsius = 41,
                             .percent_used = 12};
  const Json stats = SomeStats({.drive = drive});
  EXPECT_THAT(
      StatusReport(stats).value(),
      testing::AllOf(HasSubstr("needs attention"), HasSubstr("Fast\\x1b[2J"),
                     ContainsRegex("Write cache +off"), HasSubstr("16 KiB"),
                     HasSubstr("41 C"), HasSubstr("12% used"),
                     HasSubstr("spare capacity is low"),
                     HasSubstr("reliability is degraded")));
  EXPECT_EQ(ProblemsIn(stats)->size(), 2);
}

}  // namespace
}  // namespace prefetchd
