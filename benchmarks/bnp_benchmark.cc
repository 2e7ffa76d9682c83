// Trains the three variants of the preloader's model on the first half of some
// slices, and prints the time that took and the likelihood of the second half.
//
// Usage: bench-bnp           two synthetic days of 100 bins
//        bench-bnp TRACE     its requests, in 10 bins and slices of 30 seconds

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "drawn_slices.h"
#include "predictors/bnp/decoder.h"
#include "prefetch/runtime/learner_thread.h"
#include "trace/trace_reader.h"

namespace prefetchd {
namespace {

constexpr int kSweeps = 100;
constexpr int kDraws = 4;
constexpr uint32_t kTraceBins = 10;
constexpr std::chrono::seconds kSlice(30);

void Compare(std::span<const BinCount> counts, uint32_t bins) {
  const auto slices = static_cast<uint32_t>(counts.size() / bins / 2);
  std::printf("%u slices of %u bins, %d sweeps\n%-12s %7s %12s %24s\n", slices,
              bins, kSweeps, "covariance", "states", "CPU seconds",
              "held-out log-likelihood");
  for (const auto& [name, covariance] :
       {std::pair("independent", Covariance::kIndependent),
        std::pair("full", Covariance::kFull),
        std::pair("sparse", Covariance::kSparse)}) {
    const Duration start = ThreadCpuTime();
    Sampler sampler({.bins = bins, .slices = slices, .covariance = covariance});
    for (size_t i = 0; i < slices; ++i) {
      sampler.Append(counts.subspan(i * bins, bins));
    }
    for (int sweep = 0; sweep < kSweeps; ++sweep) sampler.Sweep(slices);
    const Duration time = ThreadCpuTime() - start;

    std::mt19937_64 random(slices);
    std::printf("%-12s %7zu %12.1f %24.0f\n", name, sampler.states_in_use(),
                ToSeconds(time),
                LogLikelihood(sampler, counts.subspan(size_t{slices} * bins),
                              kDraws, random));
  }
}

absl::Status CompareOnTrace(const char* path) {
  ASSIGN_OR_RETURN(const std::unique_ptr<TraceReader> reader,
                   TraceReader::Open(path));
  std::vector<TraceRequest> requests;
  std::vector<TraceRequest> batch;
  do {
    RETURN_IF_ERROR(reader->Read(batch));
    requests.insert(requests.end(), batch.begin(), batch.end());
  } while (!batch.empty());

  const int64_t slices = requests.back().time / kSlice + 1;
  if (slices < 2 || slices > 2 * int64_t{ModelShape::kMaxSlices}) {
    return absl::InvalidArgumentError(
        "the trace must span from 30 seconds to 45 days");
  }
  Bytes highest;
  for (const TraceRequest& request : requests) {
    highest = std::max(highest, request.range.begin);
  }
  const Bytes bin_size = highest / kTraceBins + Bytes(1);
  std::vector<BinCount> counts(slices * kTraceBins);
  for (const auto& [time, op, range] : requests) {
    if (op != Op::kRead && op != Op::kWrite) continue;
    BinCount& count =
        counts[time / kSlice * kTraceBins + range.begin / bin_size];
    if (count < std::numeric_limits<BinCount>::max()) ++count;
  }
  Compare(counts, kTraceBins);
  return absl::OkStatus();
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  if (argc == 1) {
    prefetchd::DrawnSlices drawn = {
        .states = 12, .bins = 100, .active_bins = 10};
    drawn.Draw(size_t{2} * 2880, 1);
    prefetchd::Compare(drawn.counts, drawn.bins);
    return 0;
  }
  const absl::Status status =
      argc == 2 ? prefetchd::CompareOnTrace(argv[1])
                : absl::InvalidArgumentError("give one trace, or none");
  if (status.ok()) return 0;
  std::fprintf(stderr, "bench-bnp: %s\n",
               std::string(status.message()).c_str());
  return 1;
}
