#include "absl/strings/str_split.h"
#include "control/protocol.h"
#include "control/stats_baseline.h"
#include "control/stats_json.h"
#include "control/stats_table.h"
#include "control/status_report.h"
#include "control/trends.h"
#include "nlohmann/json.hpp"
#include "predictors/registry.h"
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

TEST(StatusTest, ADegradedArrayMattersWhereItHasTheOnlyCopy) {
  const DeviceHealth degraded = {.degraded_arrays = {{"/dev/md0", 4, 1}}};
  const auto report = [](const VolumeInfo& info, Bytes dirty = Bytes(0)) {
    return StatusReport(StatsToJson(info, {.ssd = SsdStats{.dirty = dirty}}))
        .value();
  };
  const auto warns = testing::AllOf(HasSubstr("needs attention"),
                                    HasSubstr("mdadm --detail /dev/md0"));
  EXPECT_THAT(report({.disk_health = degraded}), warns);
  EXPECT_THAT(report({.mode = "writeback", .ssd_health = degraded}), warns);
  EXPECT_THAT(report({.ssd_health = degraded}, KiB(4)), warns);
  EXPECT_THAT(report({.ssd_health = degraded}),
              testing::AllOf(HasSubstr(": healthy"), HasSubstr("/dev/md0")));
}

TEST(StatusTest, AStalledSsdIsAProblem) {
  EXPECT_THAT(
      StatusReport(SomeStats({.ssd_health = {.longest_wait = 40s}})).value(),
      HasSubstr("the SSD has not answered a request for 40 s"));
}

TEST(StatusTest, EveryErrorOfAnOlderDaemonCounts) {
  Json stats = StatsToJson({}, {.disk = {.errors = 1}});
  EXPECT_EQ(ProblemsIn(stats)->size(), 0);
  stats["disk"].erase("write_errors");
  EXPECT_EQ(ProblemsIn(stats)->size(), 1);
}

TEST(StatusTest, RemediesThatKeepDataComeBeforeAbandon) {
  const std::vector<Problem> problems =
      ProblemsIn(
          StatsToJson({}, {.ssd = SsdStats{.lost = KiB(4), .stuck = KiB(4)}}))
          .value();
  ASSERT_EQ(problems.size(), 2);
  for (const Problem& problem : problems) {
    EXPECT_THAT(problem.remedy,
                ContainsRegex("flush.*restart.*only if.*abandon"));
  }
}

TEST(StatsTest, TheKeyExplainsEveryPredictorOfAuto) {
  VolumeStats stats;
  for (const NamedPredictor& made : MakePredictors(
           ParsePredictorList("auto").value(), kMinPredictorMemory)) {
    stats.prefetch.predictors.push_back({{}, made.name});
  }
  const std::string table = StatsTable(StatsToJson({}, stats), Json()).value();
  EXPECT_THAT(table, ContainsRegex("late +A prefetch was under way"));
  for (const PrefetchStats::OfPredictor& predictor :
       stats.prefetch.predictors) {
    EXPECT_THAT(table, ContainsRegex(predictor.name + " +Predicts "));
  }
  const std::vector<std::string> lines = absl::StrSplit(table, '\n');
  EXPECT_THAT(lines, testing::Each(testing::SizeIs(testing::Le(80))));
}

TEST(StatsBaselineTest, CountsAndLatenciesStartAgainAndLevelsStay) {
  VolumeStats stats = {
      .reads = {.dram = 5, .miss = 5},
      .ssd = SsdStats{.dirty = KiB(8), .written_today = MiB(1)},
      .disk = {.errors = 1}};
  stats.prefetch.predictors = {{{10, 4}, "kept", {}, 2}, {{10, 4}, "new"}};
  stats.read_latency.Record(900ms);
  VolumeInfo info = {.uptime = 10s, .disk_health = {.write_errors = 1}};
  const StatsBaseline baseline(StatsToJson(info, stats), stats);

  info.uptime = 25s;
  stats.reads.dram += 2;
  stats.prefetch.predictors = {{{11, 9}, "kept", {}, 1.5}, {{3, 1}, "new"}};
  stats.read_latency.Record(2ms);
  const Json since = baseline.Subtract(StatsToJson(info, stats), stats);
  EXPECT_EQ(since["seconds_since_reset"], 15);
  EXPECT_EQ(since["reads"], 2);
  EXPECT_EQ(since["reads_by_tier"]["miss"], 0);
  EXPECT_EQ(since["disk"]["errors"], 0);
  EXPECT_EQ(since["predictors"]["kept"]["saved_seconds"], -0.5);
  EXPECT_EQ(since["predictors"]["new"]["issued"], 3);
  for (const char* key : {"mean_us", "p99_us", "max_us"}) {
    EXPECT_NEAR(since["latency"]["read"][key].get<double>(), 2000, 40);
  }
  EXPECT_EQ(since["dirty_bytes"], 8192);
  EXPECT_EQ(since["ssd"]["written_today_bytes"], 1 << 20);
  EXPECT_EQ(since["disk"]["write_errors"], 1);
  EXPECT_THAT(StatsTable(since, Json()).value(),
              testing::AllOf(HasSubstr("a reset 15 s ago"),
                             ContainsRegex("kept +1 +5 +0 +0 +100.0%")));
}

}  // namespace
}  // namespace prefetchd
