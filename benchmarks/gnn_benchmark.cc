// Times the GNN's inference with each set of kernels, against the same network
// on plain scalar loops, and fails if their outputs differ. The windows are
// synthetic.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

#include "base/clock.h"
#include "predictors/gnn/network.h"
#include "prefetch/runtime/learner_thread.h"

namespace prefetchd {
namespace {

constexpr int kWindows = 500;
constexpr int kRounds = 7;
constexpr float kTolerance = 1e-3F;  // Relative.

void PlainProduct(Kernels::In left, const float* matrix, Kernels::Out right) {
  for (const float factor : left) {
    for (float& sum : right) sum += factor * *matrix++;
  }
}

void PlainSoftmax(Kernels::Out scores) {
  const float top = std::ranges::max(scores);
  float sum = 0;
  for (float& score : scores) sum += score = std::exp(score - top);
  for (float& score : scores) score /= sum;
}

std::vector<DeltaWindow> WindowsOf(uint32_t classes) {
  std::minstd_rand random(classes);
  std::vector<DeltaWindow> windows(kWindows);
  for (DeltaWindow& window : windows) {
    for (DeltaClass& id : window) {
      id = static_cast<DeltaClass>(random() % classes);
    }
  }
  return windows;
}

// Of processor time, in the best round.
double Microseconds(GraphNetwork& network,
                    const std::vector<DeltaWindow>& windows) {
  Duration best = Duration::max();
  for (int round = 0; round < kRounds; ++round) {
    const Duration start = ThreadCpuTime();
    for (const DeltaWindow& window : windows) network.Predict(window);
    best = std::min(best, ThreadCpuTime() - start);
  }
  return ToSeconds(best) * 1e6 / kWindows;
}

float LargestDifference(GraphNetwork& network, GraphNetwork& plain,
                        const std::vector<DeltaWindow>& windows) {
  float largest = 0;
  for (const DeltaWindow& window : windows) {
    const std::span<const float> got = network.Predict(window);
    const std::span<const float> wanted = plain.Predict(window);
    for (size_t id = 0; id < got.size(); ++id) {
      const float difference = std::abs(got[id] / wanted[id] - 1);
      if (std::isnan(difference)) return INFINITY;
      largest = std::max(largest, difference);
    }
  }
  return largest;
}

bool Run() {
  GraphNetwork plain(kPaperShape,
                     {.add_product = PlainProduct, .softmax = PlainSoftmax});
  std::printf("%zu parameters\n%7s %-9s %8s %9s %11s\n",
              GraphNetwork::ParametersOf(kPaperShape), "classes", "kernels",
              "us", "speed-up", "difference");
  bool same = true;
  for (const uint32_t classes : {8, 1000}) {
    const std::vector<DeltaWindow> windows = WindowsOf(classes);
    const double baseline = Microseconds(plain, windows);
    std::printf("%7u %-9s %8.1f\n", classes, "scalar", baseline);
    for (const Kernels& kernels : SupportedKernels()) {
      GraphNetwork network(kPaperShape, kernels);
      const double time = Microseconds(network, windows);
      const float difference = LargestDifference(network, plain, windows);
      std::printf("%7u %-9s %8.1f %9.1f %11.1e\n", classes, kernels.name, time,
                  baseline / time, difference);
      same &= difference <= kTolerance;
    }
  }
  return same;
}

}  // namespace
}  // namespace prefetchd

int main() { return prefetchd::Run() ? 0 : 1; }
