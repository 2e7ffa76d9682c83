#include "sim/report/report.h"

#include "absl/strings/str_split.h"
#include "nlohmann/json.hpp"
#include "sim/result_formats.h"
#include "sim/suggestion.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

SimResult Taking(Duration latency, const SimConfig& config) {
  SimResult result = {.config = config, .predictor_memory = MiB(2)};
  result.stats.dram.capacity = config.cache_size - KiB(2600);
  result.stats.read_latency.Record(latency);
  return result;
}

TEST(SuggestionTest, IsTheSmallestCacheThatIsNearlyBest) {
  const std::vector<SimResult> results = {
      Taking(1000us, {MiB(128)}), Taking(1200us, {MiB(16)}),
      Taking(1090us, {MiB(32)}),
      Taking(1050us, {MiB(32), Bytes(0), kArcEviction, {"amp", "ahead:1m"}})};
  EXPECT_EQ(DaemonCommands({}, Suggest({}, results)),
            "prefetchd --backing=DISK --dram=29M --eviction=arc "
            "--predictors=amp+ahead:1m --predictor_memory=2M");
}

TEST(SuggestionTest, LeavesOutPredictorsThatGainNextToNothing) {
  const std::vector<SimResult> results = {
      Taking(995us, {.cache_size = MiB(32), .predictors = {"amp"}}),
      Taking(1000us, {MiB(32)})};
  EXPECT_EQ(&Suggest({}, results), &results[1]);
}

TEST(AccessMapTest, LosesNoRequestAsItGetsCoarser) {
  AccessMap map;
  AccessMap::Cell expected;
  for (const TraceRequest& request : MixedTrace(3000)) {
    map.Add(request);
    ++(request.op == Op::kRead ? expected.reads : expected.writes);
  }
  map.Add({10s, Op::kFlush});
  map.Add({10s, Op::kRead, ByteRange::At(GiB(900), kBlockSize)});

  const AccessMap::Grid grid = map.ToGrid();
  EXPECT_EQ(grid.band, KiB(128));
  EXPECT_EQ(grid.rows.back().start, GiB(900));
  EXPECT_EQ(grid.rows.back().cells.size(), 10s / grid.column + 1);
  AccessMap::Cell total;
  for (const AccessMap::Grid::Row& row : grid.rows) {
    for (const AccessMap::Cell& cell : row.cells) total += cell;
  }
  EXPECT_EQ(total.reads, expected.reads + 1);
  EXPECT_EQ(total.writes, expected.writes);
}

std::string ReportOn(const TraceSummary& summary,
                     const std::vector<TraceRequest>& trace) {
  AccessMap map;
  for (const TraceRequest& request : trace) map.Add(request);
  const std::vector<SimResult> results = {
      Simulate(trace),
      Simulate(trace, {.cache_size = MiB(2), .predictors = {"amp"}})};
  return MakeReport(summary, map, {}, results);
}

TEST(ReportTest, TextFromTheTraceStaysText) {
  const std::string page =
      ReportOn({.name = "</title><script>a&b\"",
                .span = 1s,
                .disks = {{"<img>", InBlocks(0, 9999)}, {"x"}},
                .warnings = {"<iframe>"}},
               MixedTrace(300));
  EXPECT_THAT(page,
              AllOf(HasSubstr("&lt;script&gt;a&amp;b&quot;"),
                    HasSubstr("&lt;img&gt;"), HasSubstr("&lt;iframe&gt;")));
  for (const char* active : {"<script", "<img", "<iframe", "src=", "href="}) {
    EXPECT_THAT(page, Not(HasSubstr(active)));
  }
}

TEST(ReportTest, ATraceOfOneRequestDrawsNoNonsense) {
  for (const TraceRequest& request : {TraceRequest{0s, Op::kRead, InBlocks(0)},
                                      TraceRequest{0s, Op::kWrite, InBlocks(0)},
                                      TraceRequest{0s, Op::kFlush}}) {
    EXPECT_THAT(ReportOn({}, {request}),
                AllOf(HasSubstr("Suggested"), Not(HasSubstr("nan")),
                      Not(HasSubstr("inf"))));
  }
}

TEST(ResultFormatsTest, CsvAndJsonKeepTheirKeys) {
  const std::vector<SimResult> results = {
      Simulate(ReadsOf({InBlocks(0), InBlocks(0)}))};
  const std::vector<std::string> lines = absl::StrSplit(
      ResultsAsCsv({.format = "arc", .requests = 2}, results), '\n');
  EXPECT_THAT(lines[0],
              testing::StartsWith(
                  "trace_format,cache_size_bytes,ssd_size_bytes,eviction,"
                  "predictor_list,requests,reads,writes,read_hits,"
                  "ssd_read_hits,late_reads,read_blocks,read_hit_ratio,"
                  "block_hit_ratio,mean_read_ms,p99_read_ms,mean_write_ms,"
                  "no_prefetch_mean_read_ms,prefetch_precision,late_share,"
                  "extra_disk_traffic,disk_reads,disk_read_bytes,"
                  "disk_write_bytes,ssd_write_bytes,predictor_bytes,"
                  "predictor_budget_bytes,predictor_cpu_seconds"));
  EXPECT_THAT(lines[1],
              testing::StartsWith(
                  "arc,1048576,0,s3fifo,none,2,2,0,1,0,0,2,0.5,0.5,4.01024,"));
  const auto json = nlohmann::json::parse(ResultsAsJson({}, results));
  EXPECT_EQ(json["disk_read_bytes"], 4096);
  EXPECT_TRUE(json["prefetch_precision"].is_null());
}

}  // namespace
}  // namespace prefetchd
