#ifndef PREFETCHD_PREDICTORS_MARKOV_MARKOV_H_
#define PREFETCHD_PREDICTORS_MARKOV_MARKOV_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/block_map.h"
#include "base/units.h"
#include "predictors/factory.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

struct MarkovOptions {
  // A read counts as a successor of this many reads before it.
  uint32_t lookahead = 1;
  // A successor is prefetched if it has followed at least this often.
  float min_chance = 0.25F;
};

// A baseline: the probability graph of Griffioen and Appleton (USENIX Summer
// 1994), over reads instead of files. A node is a read's first block, and an
// edge counts how often another read came soon after it. With a lookahead of 1
// this is a Markov chain.
class Markov final : public Predictor {
 public:
  explicit Markov(Bytes memory, MarkovOptions options = {});

  Bytes memory() const override;
  void Observe(const Access& access, PredictionSink& sink) override;
  std::string Save() const override;
  absl::Status Restore(absl::string_view saved) override;

 private:
  static constexpr size_t kEdgesPerNode = 4;

  struct Edge {
    Blocks start;
    uint32_t length = 0;  // In blocks, when last seen.
    uint32_t count = 0;   // 0 if there is no edge.
  };
  struct Node {
    std::array<Edge, kEdgesPerNode> edges;
    uint32_t visits = 0;
    bool visited_lately = false;  // Since the clock hand last passed.
  };
  using NodeId = Quantity<struct NodeTag, uint32_t>;
  using Graph = BlockMap<NodeId, Node>;

  static void Link(Node& node, BlockRange successor);
  Node& NodeFor(Blocks start);

  const MarkovOptions options_;
  const uint32_t nodes_;
  Graph graph_;
  NodeId hand_;
  std::vector<Blocks> recent_;  // The starts of the last reads, oldest first.
};

PredictorFactory ConfigureMarkov(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_MARKOV_MARKOV_H_
