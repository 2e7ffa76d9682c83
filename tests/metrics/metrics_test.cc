#include "control/stats_json.h"
#include "metrics/families.h"
#include "metrics/metrics_server.h"
#include "nlohmann/json.hpp"
#include "prometheus/text_serializer.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::HasSubstr;
using testing::Not;

std::string Page(const VolumeInfo& info, const VolumeStats& stats) {
  return prometheus::TextSerializer().Serialize(
      MetricsFrom(StatsToJson(info, stats)));
}

TEST(MetricsTest, ValuesComeInBaseUnitsWithTheirLabels) {
  VolumeStats stats = {.reads = {.ssd = 3},
                       .ssd = SsdStats{.failed = true},
                       .disk = {.errors = 2}};
  stats.read_latency.Record(2ms);
  const std::string page =
      Page({.name = "v", .drive = DriveHealth{.percent_used = 25}}, stats);
  for (const char* line : {
           R"(reads_total{volume="v",tier="ssd"} 3)",
           R"(device_errors_total{volume="v",device="disk"} 2)",
           R"(ssd_failed{volume="v"} 1)",
           R"(nvme_wear_ratio{volume="v"} 0.25)",
           R"(seconds_bucket{volume="v",op="read",le="0.001"} 0)",
           R"(seconds_bucket{volume="v",op="read",le="0.003"} 1)",
           R"(seconds_sum{volume="v",op="read"} 0.002)",
       }) {
    EXPECT_THAT(page, HasSubstr(line + std::string("\n")));
  }
  EXPECT_THAT(Page({}, {}), Not(HasSubstr("ssd_failed")));
}

TEST(MetricsTest, APathStaysText) {
  EXPECT_THAT(Page({.backing = "a\"} 1\nb\\"}, {}),
              HasSubstr(R"(disk="a\"} 1\nb\\")"));
}

TEST(MetricsTest, TheAddressIsLoopbackUnlessAnotherIsGiven) {
  for (const char* text : {"9750", ":9750", " localhost:9750 "}) {
    EXPECT_EQ(ParseListenAddress(text).value(), "127.0.0.1:9750");
  }
  EXPECT_EQ(ParseListenAddress("0.0.0.0:1").value(), "0.0.0.0:1");
  EXPECT_EQ(ParseListenAddress("[::1]:1").value(), "[::1]:1");
  for (const char* text : {"65536", "host:1", "1,2", "80s", "::1", "1.2.3.4"}) {
    EXPECT_THAT(ParseListenAddress(text), FailsWith("is not a port")) << text;
  }
}

}  // namespace
}  // namespace prefetchd
