#ifndef PREFETCHD_PREDICTORS_KBP_MINER_H_
#define PREFETCHD_PREDICTORS_KBP_MINER_H_

#include <cstdint>
#include <vector>

#include "base/block_map.h"
#include "base/units.h"
#include "predictors/kbp/community.h"
#include "predictors/kbp/frequency_table.h"
#include "predictors/kbp/options.h"
#include "predictors/kbp/truss_graph.h"
#include "prefetch/api/association_table.h"

namespace prefetchd {

// The learning half of KBP: pairs each read with those in the history window,
// makes edges of the frequent pairs, and publishes each read's spanning tree as
// Associations when it leaves the window. For use by one thread.
class KbpMiner {
 public:
  KbpMiner(const KbpOptions& options, Bytes budget, AssociationTable& trees);

  Bytes memory() const;
  uint32_t edge_threshold() const { return edge_threshold_; }

  // A read that has passed the sequential filter.
  void Record(BlockRange extent);

  // The successor learns from the reads between these two calls, and then
  // replaces all that was known. Those reads are kept, and it is trained when
  // it takes over: a second filter and graph would halve the room for each.
  void StartSuccessor();
  void SwitchToSuccessor();

 private:
  using Place = Quantity<struct PlaceTag, uint32_t>;  // Numbers a vertex.

  struct Request {
    uint16_t length : 10 = 0;  // In blocks, when last seen.
    uint16_t connected_lately : 1 = 0;
  };

  uint32_t max_degree() const { return 2 * options_.window + 4; }
  uint32_t VerticesIn(Bytes budget) const;
  void Train(BlockRange extent);
  TrussGraph::Vertex VertexFor(BlockRange extent);
  void Publish(Blocks start);

  const KbpOptions options_;
  AssociationTable& trees_;
  const uint32_t vertices_;
  FrequencyTable pairs_;  // The edge filter.
  FrequencyTable blocks_;
  BlockMap<Place, Request> requests_;
  TrussGraph graph_;
  CommunityQuery query_;
  std::vector<BlockRange> window_;  // Oldest first, and each start once.
  Place hand_;                      // The next to consider for replacement.
  uint32_t edge_threshold_;

  std::vector<uint64_t> latest_;  // A ring of packed reads.
  uint64_t recorded_ = 0;
  uint64_t successor_start_ = 0;
  uint32_t successor_threshold_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_KBP_MINER_H_
