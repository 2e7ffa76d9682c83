// The GNN's section of the learned state. docs/learned-state.md has its format.

#include <cmath>
#include <memory>
#include <utility>

#include "base/byte_stream.h"
#include "predictors/gnn/gnn.h"

namespace prefetchd {

namespace {

constexpr uint32_t kVersion = 1;

// Training gives nothing near this, and larger weights could overflow a score.
constexpr float kLargestWeight = 1e4F;

bool IsPossible(NetworkShape shape) {
  return shape.classes > 0 && shape.classes <= NetworkShape::kMaxClasses &&
         shape.width > 0 && shape.width <= NetworkShape::kMaxWidth &&
         shape.embedding > 0 && shape.embedding % kKernelLanes == 0 &&
         shape.embedding <= NetworkShape::kMaxEmbedding;
}

// Returns whether all that is left of the section is sound.
bool ReadModel(ByteReader& in, DeltaModel& model) {
  bool sound = true;
  for (uint32_t i = 1; i <= model.network.shape().classes; ++i) {
    const auto id = static_cast<DeltaClass>(i);
    const Move move = {in.Get<int64_t>(), in.Get<uint32_t>()};
    const auto count = in.Get<uint32_t>();
    if (move.length > 0) sound &= model.vocabulary.Reinstate(id, move, count);
  }
  for (float& weight : model.network.weights()) {
    weight = in.Get<float>();
    sound &= std::abs(weight) <= kLargestWeight;
  }
  return sound && in.done();
}

}  // namespace

std::string Gnn::Save() const {
  const auto& [vocabulary, network] = *model_;
  ByteWriter out;
  out.Put(kVersion);
  out.Put(network.shape().classes);
  out.Put(network.shape().width);
  out.Put(network.shape().embedding);
  for (uint32_t i = 1; i <= network.shape().classes; ++i) {
    const auto id = static_cast<DeltaClass>(i);
    const Move move = vocabulary.MoveOf(id).value_or(Move());
    out.Put(move.delta);
    out.Put(move.length);
    out.Put(vocabulary.CountOf(id));
  }
  for (const float weight : network.weights()) out.Put(weight);
  return out.Finish();
}

absl::Status Gnn::Restore(absl::string_view saved) {
  ByteReader in(saved);
  if (in.Get<uint32_t>() != kVersion) {
    return absl::UnimplementedError("it is of another version");
  }
  const NetworkShape shape = {in.Get<uint32_t>(), in.Get<uint32_t>(),
                              in.Get<uint32_t>()};
  if (!IsPossible(shape)) return absl::DataLossError("it is damaged");
  auto model = std::make_unique<DeltaModel>(shape);
  if (!ReadModel(in, *model)) return absl::DataLossError("it is damaged");

  if (shape == options_.shape ||
      MemoryFor(shape, options_.depth) <= room_for_saved_) {
    model_ = std::move(model);
    forecasts_ = ForecastTable(shape.classes);
  } else {
    model_->LearnFrom(*model);
  }
  return absl::OkStatus();
}

}  // namespace prefetchd
