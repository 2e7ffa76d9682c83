// The default predictors on the models of real drives, with synthetic loads.

#include <functional>

#include "predictors/registry.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

using Trace = std::vector<TraceRequest>;

Trace Reads(uint64_t count, Duration gap,
            const std::function<ByteRange(uint64_t)>& range) {
  Trace trace;
  for (uint64_t i = 0; i < count; ++i) {
    trace.push_back({gap * i, Op::kRead, range(i)});
  }
  return trace;
}

SimResult Play(const std::vector<Trace>& clients, const char* disk,
               const char* predictors, std::optional<uint32_t> depth = {}) {
  Simulation simulation({.disk = ParseDiskSpec(disk).value(),
                         .clients = static_cast<uint32_t>(clients.size()),
                         .volume = {.prefetch_depth = depth}},
                        {.cache_size = MiB(16),
                         .predictors = ParsePredictorList(predictors).value()});
  EXPECT_OK(simulation.Start());
  std::vector<SharedBatch> batches;
  batches.reserve(clients.size());
  for (const Trace& trace : clients) {
    batches.push_back(std::make_shared<Trace>(trace));
  }
  simulation.Play(batches);
  return simulation.Finish().value();
}

double Ratio(const SimResult& result, const SimResult& other) {
  return ToSeconds(result.stats.read_latency.Mean()) /
         ToSeconds(other.stats.read_latency.Mean());
}

// Four clients, each at random within its own `span`, 900 GiB from the next.
std::vector<Trace> Tenants(Bytes span, Duration gap, uint64_t run = 1) {
  Random random(1);
  std::vector<Trace> clients;
  for (uint64_t client = 0; client < 4; ++client) {
    uint64_t base = 0;
    clients.push_back(Reads(1000, gap, [&](uint64_t i) {
      if (i % run == 0) base = random.Below(span / kBlockSize);
      return InBlocks(GiB(900) * client / kBlockSize + base + i % run * 3);
    }));
  }
  return clients;
}

TEST(AutoOnDrivesTest, CostsNothingOnRandomReads) {
  const std::vector<Trace> clients = Tenants(kMaxVolumeSize / 2, 0ms);
  for (const char* disk : {"sata", "array", "network"}) {
    EXPECT_LT(Ratio(Play(clients, disk, "auto"), Play(clients, disk, "none")),
              1.03)
        << disk;
  }
}

TEST(AutoOnDrivesTest, TheHeadIsKeptForAClientThatComesStraightBack) {
  const std::vector<Trace> clients = Tenants(GiB(8), 200us);
  EXPECT_LT(Ratio(Play(clients, "sata", "auto"), Play(clients, "sata", "none")),
            0.8);
}

TEST(AutoOnDrivesTest, ButNotWhereThatCannotPay) {
  for (const auto& [disk, gap] :
       {std::pair("sata:queue=1", 200us), std::pair("sata", 5000us)}) {
    const std::vector<Trace> clients = Tenants(GiB(8), gap);
    EXPECT_LT(Play(clients, disk, "auto").stats.disk.reads, 4000 * 1.1) << disk;
  }
}

TEST(AutoOnDrivesTest, AnArrayNeedsNoFlag) {
  // Scattered blocks, more than the cache holds, in the same order each time.
  Random random(1);
  std::vector<ByteRange> order(700);
  for (ByteRange& range : order) range = InBlocks(random.Below(1 << 28), 8);
  const std::vector<Trace> client = {
      Reads(4200, 0ms, [&](uint64_t i) { return order[i % order.size()]; })};
  EXPECT_LT(
      Ratio(Play(client, "array", "auto"), Play(client, "array", "auto", 1)),
      0.6);
}

TEST(AutoOnDrivesTest, WhatTheDriveReadsAheadIsLeftToIt) {
  // The second read of each pair comes after a pause, 400 KiB further on.
  Random random(1);
  uint64_t base = 0;
  const std::vector<Trace> client = {Reads(3000, 20ms, [&](uint64_t i) {
    if (i % 2 == 0) base = random.Below(1 << 26);
    return InBlocks(base + i % 2 * 100);
  })};
  const auto bytes_on = [&](const char* disk) {
    return Play(client, disk, "auto").stats.disk.bytes_read;
  };
  EXPECT_LT(bytes_on("sata") * 4, bytes_on("sata:read_ahead=0"));
}

TEST(AutoOnDrivesTest, TheTimeSavedIsOfTheRightSizeWithSeveralClients) {
  const std::vector<Trace> clients = Tenants(GiB(800), 3ms, /*run=*/8);
  const SimResult result = Play(clients, "sata", "auto");
  double claimed = 0;
  for (const auto& one : result.stats.prefetch.predictors) {
    claimed += one.saved_seconds;
  }
  const double saved =
      4000 * ToSeconds(Play(clients, "sata", "none").stats.read_latency.Mean() -
                       result.stats.read_latency.Mean());
  EXPECT_GT(claimed, saved / 2);
  EXPECT_LT(claimed, saved * 1.5);
}

}  // namespace
}  // namespace prefetchd
