#include "predictors/gnn/network.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace prefetchd {

namespace {

constexpr float kLearningRate = 0.004F;

// An update touches every weight, so a large network takes them less often.
constexpr size_t kWeightsPerExample = 1024;
constexpr size_t kSmallestBatch = 16;
constexpr size_t kLargestBatch = 128;

constexpr uint32_t kDropOneIn = 10;
constexpr float kSurvivorGain = kDropOneIn / (kDropOneIn - 1.0F);
constexpr float kEmbeddingReach = 1;
constexpr float kAgeReach = 0.25F;
constexpr float kPaddingScore = -1e9F;

std::span<float> Row(std::span<float> matrix, size_t row, size_t width) {
  return matrix.subspan(row * width, width);
}

std::span<float> TakeFront(std::span<float>& memory, size_t count) {
  return std::exchange(memory, memory.subspan(count)).first(count);
}

std::span<float> Aligned(std::span<float> memory) {
  const size_t past =
      reinterpret_cast<uintptr_t>(memory.data()) / sizeof(float) % kKernelLanes;
  return memory.subspan(kKernelLanes - past);
}

void AddTo(std::span<float> sum, std::span<const float> more) {
  std::ranges::transform(sum, more, sum.begin(), std::plus());
}

Kernels::In EdgesFrom(const WindowGraph& graph, size_t node) {
  return {graph.edges[node].data(), graph.nodes};
}

// ReLU, and then dropout if there is a generator for it.
void Activate(std::span<float> units, std::minstd_rand* dropout) {
  for (float& unit : units) unit = std::max(unit, 0.0F);
  if (dropout == nullptr) return;
  for (float& unit : units) {
    unit *= (*dropout)() % kDropOneIn == 0 ? 0 : kSurvivorGain;
  }
}

void ReverseActivation(std::span<const float> units, std::span<float> slopes) {
  for (size_t i = 0; i < units.size(); ++i) {
    slopes[i] *= units[i] > 0 ? kSurvivorGain : 0;
  }
}

}  // namespace

GraphNetwork::Layout::Layout(NetworkShape shape) {
  const auto add = [this](size_t rows, size_t columns, size_t bias_rows) {
    const Matrix matrix = {size, rows, columns};
    size = matrix.RowAt(rows + bias_rows);
    parameters += (rows + bias_rows) * columns;
    return matrix;
  };
  of_class = add(shape.classes + 1, shape.embedding, 0);
  of_age = add(kWindowLength, shape.embedding, 0);
  first = add(shape.embedding, shape.width, 1);
  second = add(shape.width, shape.width, 1);
  read_out =
      add(kReadNodes * (shape.width + shape.embedding), shape.embedding, 1);
  scores = add(shape.embedding, shape.classes + 1, 1);
}

GraphNetwork::Stages::Stages(NetworkShape shape, std::span<float> memory)
    : all(memory),
      features(TakeFront(memory, kWindowLength * shape.embedding)),
      mixed_features(TakeFront(memory, features.size())),
      hidden(TakeFront(memory, kWindowLength * PadToLanes(shape.width))),
      mixed_hidden(TakeFront(memory, kReadNodes * PadToLanes(shape.width))),
      joined(TakeFront(
          memory, PadToLanes(kReadNodes * (shape.width + shape.embedding)))),
      summary(TakeFront(memory, shape.embedding)),
      scores(TakeFront(memory, PadToLanes(shape.classes + 1))) {}

size_t GraphNetwork::Stages::SizeFor(NetworkShape shape) {
  return (2 * kWindowLength + 1) * shape.embedding +
         (kWindowLength + kReadNodes) * PadToLanes(shape.width) +
         PadToLanes(kReadNodes * (shape.width + shape.embedding)) +
         PadToLanes(shape.classes + 1);
}

GraphNetwork::GraphNetwork(NetworkShape shape, const Kernels& kernels)
    : shape_(shape),
      kernels_(kernels),
      layout_(shape),
      memory_(FloatsFor(shape)),
      unused_(Aligned(memory_)),
      weights_(Carve(layout_.size)),
      gradients_(Carve(layout_.size)),
      means_(Carve(layout_.size)),
      squares_(Carve(layout_.size)),
      values_(shape, Carve(Stages::SizeFor(shape))),
      slopes_(shape, Carve(Stages::SizeFor(shape))),
      random_(shape.classes) {
  Randomize(layout_.of_class, kEmbeddingReach);
  Randomize(layout_.of_age, kAgeReach);
  for (const Matrix& layer :
       {layout_.first, layout_.second, layout_.read_out, layout_.scores}) {
    Randomize(layer,
              std::sqrt(6 / static_cast<float>(layer.rows + layer.columns)));
  }
}

size_t GraphNetwork::ParametersOf(NetworkShape shape) {
  return Layout(shape).parameters;
}

size_t GraphNetwork::FloatsFor(NetworkShape shape) {
  return 4 * Layout(shape).size + 2 * Stages::SizeFor(shape) + kKernelLanes;
}

Bytes GraphNetwork::MemoryFor(NetworkShape shape) {
  return Bytes(FloatsFor(shape) * sizeof(float));
}

std::span<float> GraphNetwork::Carve(size_t count) {
  return TakeFront(unused_, count);
}

void GraphNetwork::Randomize(const Matrix& matrix, float reach) {
  std::uniform_real_distribution<float> draw(-reach, reach);
  for (size_t row = 0; row < matrix.rows; ++row) {
    for (float& weight : weights_.subspan(matrix.RowAt(row), matrix.columns)) {
      weight = draw(random_);
    }
  }
}

void GraphNetwork::ForgetClass(DeltaClass id) {
  const Matrix embedding = {layout_.of_class.RowAt(id), 1, shape_.embedding};
  Randomize(embedding, kEmbeddingReach);
  for (size_t row = 0; row <= layout_.scores.rows; ++row) {
    const size_t cell = layout_.scores.RowAt(row) + id;
    weights_[cell] = gradients_[cell] = means_[cell] = 0;
  }
}

std::span<const float> GraphNetwork::Predict(const DeltaWindow& window) {
  Forward(WindowGraph(window), nullptr);
  return values_.scores.first(shape_.classes + 1);
}

float GraphNetwork::AddExample(const DeltaWindow& window, DeltaClass next,
                               uint32_t dropout_seed) {
  const WindowGraph graph(window);
  std::minstd_rand dropout(dropout_seed);
  Forward(graph, &dropout);
  std::ranges::fill(slopes_.all, 0.0F);
  std::copy_n(values_.scores.begin(), shape_.classes + 1,
              slopes_.scores.begin());
  slopes_.scores[next] -= 1;
  Backward(graph);
  ++examples_;
  return -std::log(values_.scores[next]);
}

void GraphNetwork::Update() {
  const auto steps = static_cast<float>(++updates_);
  kernels_.adam(
      {.size = weights_.size(),
       .weights = weights_.data(),
       .gradients = gradients_.data(),
       .means = means_.data(),
       .squares = squares_.data(),
       .gradient_scale = 1 / static_cast<float>(std::exchange(examples_, 0)),
       .rate = kLearningRate *
               std::sqrt(1 - std::pow(AdamStep::kSquareDecay, steps)) /
               (1 - std::pow(AdamStep::kMeanDecay, steps))});
}

void GraphNetwork::Train(const DeltaWindow& window, DeltaClass next) {
  AddExample(window, next, ++trained_);
  if (examples_ >= std::clamp(layout_.size / kWeightsPerExample, kSmallestBatch,
                              kLargestBatch)) {
    Update();
  }
}

// The first convolution matters only where a node that is read has an edge.
bool GraphNetwork::IsNeeded(const WindowGraph& graph, size_t node) {
  return std::ranges::any_of(
      std::span(graph.node_at).first(kReadNodes),
      [&](size_t read) { return graph.edges[read][node] != 0; });
}

void GraphNetwork::Apply(const Matrix& layer, Kernels::In input,
                         Kernels::Out output) {
  std::copy_n(&weights_[layer.RowAt(layer.rows)], layer.stride(),
              output.begin());
  kernels_.add_product(input.first(layer.rows), &weights_[layer.offset],
                       output.first(layer.stride()));
}

void GraphNetwork::Reverse(const Matrix& layer, Kernels::In input,
                           Kernels::In output_slope, Kernels::Out input_slope) {
  AddTo(gradients_.subspan(layer.RowAt(layer.rows), layer.stride()),
        output_slope);
  kernels_.add_outer_product(input.first(layer.rows), &gradients_[layer.offset],
                             output_slope);
  kernels_.add_transposed_product(input_slope.first(layer.rows),
                                  &weights_[layer.offset], output_slope);
}

void GraphNetwork::Forward(const WindowGraph& graph,
                           std::minstd_rand* dropout) {
  const size_t feature_width = shape_.embedding;
  const size_t hidden_width = PadToLanes(shape_.width);
  std::ranges::fill(values_.all, 0.0F);
  for (size_t node = 0; node < graph.nodes; ++node) {
    const std::span<float> features =
        Row(values_.features, node, feature_width);
    AddTo(features,
          weights_.subspan(layout_.of_class.RowAt(graph.class_of[node])));
    AddTo(features, weights_.subspan(layout_.of_age.RowAt(graph.age_of[node])));
  }
  for (size_t node = 0; node < graph.nodes; ++node) {
    if (!IsNeeded(graph, node)) continue;
    const std::span<float> mixed =
        Row(values_.mixed_features, node, feature_width);
    kernels_.add_product(EdgesFrom(graph, node), values_.features.data(),
                         mixed);
    Apply(layout_.first, mixed, Row(values_.hidden, node, hidden_width));
    Activate(Row(values_.hidden, node, hidden_width), dropout);
  }
  for (size_t age = 0; age < kReadNodes; ++age) {
    const size_t node = graph.node_at[age];
    const std::span<float> mixed = Row(values_.mixed_hidden, age, hidden_width);
    kernels_.add_product(EdgesFrom(graph, node), values_.hidden.data(), mixed);
    // The node's own features follow its units, over their padding.
    const std::span<float> part =
        Row(values_.joined, age, shape_.width + feature_width);
    Apply(layout_.second, mixed, part);
    Activate(part.first(shape_.width), dropout);
    std::ranges::copy(Row(values_.features, node, feature_width),
                      part.last(feature_width).begin());
  }
  Apply(layout_.read_out, values_.joined, values_.summary);
  Apply(layout_.scores, values_.summary, values_.scores);
  std::ranges::fill(values_.scores.subspan(shape_.classes + 1), kPaddingScore);
  kernels_.softmax(values_.scores);
}

void GraphNetwork::Backward(const WindowGraph& graph) {
  const size_t feature_width = shape_.embedding;
  const size_t hidden_width = PadToLanes(shape_.width);
  Reverse(layout_.scores, values_.summary, slopes_.scores, slopes_.summary);
  Reverse(layout_.read_out, values_.joined, slopes_.summary, slopes_.joined);
  for (size_t age = 0; age < kReadNodes; ++age) {
    const size_t node = graph.node_at[age];
    const std::span<float> part =
        Row(slopes_.joined, age, shape_.width + feature_width);
    AddTo(Row(slopes_.features, node, feature_width), part.last(feature_width));
    std::ranges::fill(part.last(feature_width), 0.0F);
    ReverseActivation(Row(values_.joined, age, part.size()).first(shape_.width),
                      part);
    const std::span<float> mixed = Row(slopes_.mixed_hidden, age, hidden_width);
    Reverse(layout_.second, Row(values_.mixed_hidden, age, hidden_width),
            part.first(hidden_width), mixed);
    kernels_.add_outer_product(EdgesFrom(graph, node), slopes_.hidden.data(),
                               mixed);
  }
  for (size_t node = 0; node < graph.nodes; ++node) {
    if (!IsNeeded(graph, node)) continue;
    const std::span<float> hidden = Row(slopes_.hidden, node, hidden_width);
    const std::span<float> mixed =
        Row(slopes_.mixed_features, node, feature_width);
    ReverseActivation(Row(values_.hidden, node, hidden_width), hidden);
    Reverse(layout_.first, Row(values_.mixed_features, node, feature_width),
            hidden, mixed);
    kernels_.add_outer_product(EdgesFrom(graph, node), slopes_.features.data(),
                               mixed);
  }
  for (size_t node = 0; node < graph.nodes; ++node) {
    for (const size_t row : {layout_.of_class.RowAt(graph.class_of[node]),
                             layout_.of_age.RowAt(graph.age_of[node])}) {
      AddTo(gradients_.subspan(row, feature_width),
            Row(slopes_.features, node, feature_width));
    }
  }
}

}  // namespace prefetchd
