#include "sim/report/report.h"

#include "absl/strings/str_split.h"
#include "nlohmann/json.hpp"
#include "sim/result_formats.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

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
  return MakeReport(
      {.trace = ProfileOf(trace, summary),
       .sizes = ChooseSizes({}, {}, MiB(16)),
       .results = {Simulate(trace), Simulate(trace, {.cache_size = MiB(2),
                                                     .predictors = {"amp"}})},
       .uncached = Simulate(trace, NoCache())},
      map);
}

TEST(AccessMapTest, TheOrderOfRequestsDoesNotMatter) {
  const auto cells = [](const std::vector<TraceRequest>& trace) {
    AccessMap map;
    for (const TraceRequest& request : trace) map.Add(request);
    std::vector<uint64_t> reads;
    for (const AccessMap::Grid::Row& row : map.ToGrid().rows) {
      for (const AccessMap::Cell& cell : row.cells) reads.push_back(cell.reads);
    }
    return reads;
  };
  const std::vector<TraceRequest> trace = MixedTrace(3000);
  EXPECT_EQ(cells({trace.rbegin(), trace.rend()}), cells(trace));
}

// As for two clients, of which only the second has a second disk.
TEST(ReportTest, NamesTheRightDiskWherePlacesAreEmpty) {
  const auto at = [](uint64_t place) {
    return ByteRange::At(kDiskSpacing * place, kBlockSize);
  };
  EXPECT_THAT(
      ReportOn({.span = 20ms,
                .disks = {{"a 0", at(0)}, {"b 0", at(1)}, {"b 1", at(3)}}},
               ReadsOf({at(0), at(1), at(3)})),
      HasSubstr(">b 1: 0 B<"));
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
      ResultsAsCsv({{.format = "arc", .requests = 2}}, results), '\n');
  EXPECT_THAT(lines[0],
              testing::StartsWith(
                  "trace_format,cache_size_bytes,ssd_size_bytes,eviction,"
                  "predictor_list,requests,reads,writes,read_hits,"
                  "ssd_read_hits,late_reads,read_blocks,read_hit_ratio,"
                  "block_hit_ratio,mean_read_ms,p99_read_ms,mean_write_ms,"
                  "no_prefetch_mean_read_ms,prefetch_precision,late_share,"
                  "extra_disk_traffic,disk_reads,disk_read_bytes,"
                  "disk_write_bytes,ssd_write_bytes,predictor_bytes,"
                  "predictor_budget_bytes,predictor_cpu_seconds,footprint_"
                  "bytes,first_read_share,"));
  EXPECT_THAT(lines[1],
              testing::StartsWith(
                  "arc,1048576,0,s3fifo,none,2,2,0,1,0,0,2,0.5,0.5,4.01024,"));
  const auto json = nlohmann::json::parse(ResultsAsJson({}, results));
  EXPECT_EQ(json["disk_read_bytes"], 4096);
  EXPECT_TRUE(json["prefetch_precision"].is_null());
}

}  // namespace
}  // namespace prefetchd
