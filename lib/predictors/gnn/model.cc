#include "predictors/gnn/model.h"

#include <algorithm>
#include <cstddef>
#include <functional>
#include <random>
#include <span>
#include <vector>

namespace prefetchd {

namespace {

// Each series starts from one of the deltas, so that every pattern gets a turn.
constexpr size_t kSeries = 128;
constexpr size_t kSeriesLength = 2 * kWindowLength;

// The classes that stand for a delta.
std::vector<DeltaClass> MostFrequentFirst(const DeltaModel& model) {
  std::vector<DeltaClass> ids;
  for (uint32_t i = 1; i <= model.network.shape().classes; ++i) {
    const auto id = static_cast<DeltaClass>(i);
    if (model.vocabulary.MoveOf(id)) ids.push_back(id);
  }
  std::ranges::sort(ids, std::greater(), [&](DeltaClass id) {
    return model.vocabulary.CountOf(id);
  });
  return ids;
}

DeltaClass Draw(std::span<const float> chances, std::minstd_rand& random) {
  float left = std::uniform_real_distribution<float>()(random);
  for (size_t id = 0; id < chances.size(); ++id) {
    left -= chances[id];
    if (left < 0) return static_cast<DeltaClass>(id);
  }
  return kRareDelta;
}

}  // namespace

DeltaModel::DeltaModel(NetworkShape shape)
    : vocabulary(shape.classes), network(shape, SupportedKernels().front()) {}

Bytes DeltaModel::MemoryFor(NetworkShape shape) {
  return Bytes(sizeof(DeltaModel)) + GraphNetwork::MemoryFor(shape) +
         DeltaVocabulary::MemoryFor(shape.classes);
}

void DeltaModel::LearnFrom(DeltaModel& teacher) {
  std::vector<DeltaClass> kept = MostFrequentFirst(teacher);
  kept.resize(std::min<size_t>(kept.size(), network.shape().classes));
  if (kept.empty()) return;

  // By the teacher's class.
  std::vector<DeltaClass> own(teacher.network.shape().classes + 1, kRareDelta);
  DeltaClass last = kRareDelta;
  for (const DeltaClass id : kept) {
    own[id] = ++last;
    vocabulary.Reinstate(last, teacher.vocabulary.MoveOf(id).value_or(Move()),
                         teacher.vocabulary.CountOf(id));
  }

  std::minstd_rand random(last);
  for (size_t series = 0; series < kSeries; ++series) {
    DeltaWindow theirs = {kept[series % kept.size()]};
    DeltaWindow ours = {own[theirs.front()]};
    for (size_t i = 0; i < kSeriesLength; ++i) {
      const DeltaClass next = Draw(teacher.network.Predict(theirs), random);
      network.Train(ours, own[next]);
      Slide(theirs, next);
      Slide(ours, own[next]);
    }
  }
}

}  // namespace prefetchd
