#ifndef PREFETCHD_PREDICTORS_GNN_NETWORK_H_
#define PREFETCHD_PREDICTORS_GNN_NETWORK_H_

#include <cstddef>
#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include "base/units.h"
#include "predictors/gnn/kernels.h"
#include "predictors/gnn/window_graph.h"

namespace prefetchd {

struct NetworkShape {
  static constexpr uint32_t kMaxClasses = 16000;
  static constexpr uint32_t kMaxWidth = 1024;
  static constexpr uint32_t kMaxEmbedding = 48;

  uint32_t classes = 64;    // Beside kRareDelta.
  uint32_t width = 16;      // Of each graph convolution.
  uint32_t embedding = 16;  // A node's features. A multiple of kKernelLanes.

  bool operator==(const NetworkShape&) const = default;
};

// About the size of the paper's network.
inline constexpr NetworkShape kPaperShape = {1000, 150, 48};

// Two graph convolutions and a read-out, from a window of deltas to the chance
// of each class being next. docs/gnn.md has the equations. It allocates only
// when it is made, and is for use by one thread.
class GraphNetwork {
 public:
  GraphNetwork(NetworkShape shape, const Kernels& kernels);
  GraphNetwork(const GraphNetwork&) = delete;
  GraphNetwork& operator=(const GraphNetwork&) = delete;

  static size_t ParametersOf(NetworkShape shape);
  static Bytes MemoryFor(NetworkShape shape);

  // By class. Valid until the next call.
  std::span<const float> Predict(const DeltaWindow& window);

  // Returns the cross-entropy of one example, and adds its gradient to
  // gradients(). The seed decides which units drop out.
  float AddExample(const DeltaWindow& window, DeltaClass next,
                   uint32_t dropout_seed);

  // Takes a step of Adam against the mean gradient of the examples since the
  // last, of which there must be some.
  void Update();

  // Adds an example, and updates the weights if that completes a batch.
  void Train(const DeltaWindow& window, DeltaClass next);

  const NetworkShape& shape() const { return shape_; }

  // For a class that now stands for another delta.
  void ForgetClass(DeltaClass id);

  // Padding included.
  std::span<float> weights() { return weights_; }
  std::span<const float> weights() const { return weights_; }
  std::span<const float> gradients() const { return gradients_; }

 private:
  // The read-out looks at the nodes of this many of the newest deltas.
  static constexpr size_t kReadNodes = 2;

  // A matrix within the weights, followed by a row of biases if it is a layer.
  struct Matrix {
    size_t offset = 0;
    size_t rows = 0;
    size_t columns = 0;  // Without padding.

    size_t stride() const { return PadToLanes(columns); }
    size_t RowAt(size_t row) const { return offset + row * stride(); }
  };
  struct Layout {
    explicit Layout(NetworkShape shape);

    size_t size = 0;
    size_t parameters = 0;
    Matrix of_class, of_age, first, second, read_out, scores;
  };

  // What each stage computes, or the gradient of the loss by that.
  struct Stages {
    Stages(NetworkShape shape, std::span<float> memory);
    static size_t SizeFor(NetworkShape shape);

    std::span<float> all;
    std::span<float> features, mixed_features, hidden;  // A row for each node.
    std::span<float> mixed_hidden;  // A row for each node that is read.
    std::span<float> joined, summary, scores;
  };

  static size_t FloatsFor(NetworkShape shape);
  std::span<float> Carve(size_t count);
  void Randomize(const Matrix& matrix, float reach);
  void Forward(const WindowGraph& graph, std::minstd_rand* dropout);
  void Backward(const WindowGraph& graph);
  void Apply(const Matrix& layer, Kernels::In input, Kernels::Out output);
  void Reverse(const Matrix& layer, Kernels::In input, Kernels::In output_slope,
               Kernels::Out input_slope);
  static bool IsNeeded(const WindowGraph& graph, size_t node);

  const NetworkShape shape_;
  const Kernels kernels_;
  const Layout layout_;
  std::vector<float> memory_;
  std::span<float> unused_;  // Of memory_, aligned for vectors.
  const std::span<float> weights_, gradients_, means_, squares_;
  Stages values_, slopes_;
  std::minstd_rand random_;
  uint32_t examples_ = 0;
  uint32_t trained_ = 0;
  uint64_t updates_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_GNN_NETWORK_H_
