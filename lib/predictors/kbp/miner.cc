#include "predictors/kbp/miner.h"

#include <algorithm>
#include <optional>

#include "prefetch/api/association.h"

namespace prefetchd {

namespace {

constexpr uint32_t kLeastThreshold = 2;
constexpr uint32_t kMaxEffort = 512;
constexpr size_t kCommunityEdges = 48;

// Trains a successor in a fraction of a second, however large the budget.
constexpr size_t kMaxSuccessorReads = 32768;

// KBP estimates no probability. These rank a tree's nearest reads first.
constexpr float kNearestConfidence = 0.6F;
constexpr float kConfidenceFall = 0.9F;

}  // namespace

// The graph needs little room: the edge filter brings back an edge that it has
// lost, the next time that the pair is seen.
KbpMiner::KbpMiner(const KbpOptions& options, Bytes budget,
                   AssociationTable& trees)
    : options_(options),
      trees_(trees),
      vertices_(VerticesIn(budget * 3 / 16)),
      pairs_(budget * 11 / 16),
      blocks_(budget / 16),
      requests_(vertices_),
      graph_(vertices_, max_degree(), kMaxEffort),
      query_(graph_, kCommunityEdges),
      edge_threshold_(options.edge_threshold > 0 ? options.edge_threshold
                                                 : kLeastThreshold),
      latest_(std::min<size_t>(budget / Bytes(16 * 8), kMaxSuccessorReads)),
      successor_threshold_(edge_threshold_) {
  window_.reserve(options.window + 1);
}

uint32_t KbpMiner::VerticesIn(Bytes budget) const {
  const Bytes fixed = TrussGraph::MemoryFor(0, 0, kMaxEffort) + KiB(1);
  const Bytes each = TrussGraph::MemoryFor(1, max_degree(), 0) +
                     BlockMap<Place, Request>::MemoryFor(1);
  return static_cast<uint32_t>(
      std::min<uint64_t>((budget - fixed) / each, TrussGraph::kMaxVertices));
}

Bytes KbpMiner::memory() const {
  return pairs_.memory() + blocks_.memory() +
         BlockMap<Place, Request>::MemoryFor(vertices_) +
         TrussGraph::MemoryFor(vertices_, max_degree(), kMaxEffort) +
         CommunityQuery::MemoryFor(kCommunityEdges) +
         Bytes(window_.capacity() * sizeof(BlockRange) +
               latest_.size() * sizeof(uint64_t));
}

void KbpMiner::Record(BlockRange extent) {
  latest_[recorded_++ % latest_.size()] = Association{extent}.Pack();
  Train(extent);
}

void KbpMiner::StartSuccessor() {
  successor_start_ = recorded_;
  if (options_.edge_threshold == 0) {
    successor_threshold_ = std::max(blocks_.MeanCount(), kLeastThreshold);
  }
}

void KbpMiner::SwitchToSuccessor() {
  pairs_.Clear();
  blocks_.Clear();
  graph_.Clear();
  window_.clear();
  trees_.Clear();
  edge_threshold_ = successor_threshold_;
  const uint64_t reads =
      std::min<uint64_t>(recorded_ - successor_start_, latest_.size());
  for (uint64_t i = recorded_ - reads; i < recorded_; ++i) {
    Train(Association::Unpack(latest_[i % latest_.size()]).extent);
  }
}

void KbpMiner::Train(BlockRange extent) {
  blocks_.Count(extent.begin);
  // The distance between two reads counts each block between them once.
  std::erase_if(window_,
                [&](BlockRange read) { return read.begin == extent.begin; });
  for (const BlockRange earlier : window_) {
    if (pairs_.Count(earlier.begin, extent.begin) < edge_threshold_) continue;
    const TrussGraph::Edge edge = {VertexFor(earlier), VertexFor(extent)};
    // Finding room for one end may have cost the other its place.
    if (edge.from != edge.to) graph_.Connect(edge);
  }
  window_.push_back(extent);
  if (window_.size() > options_.window) {
    Publish(window_.front().begin);
    window_.erase(window_.begin());
  }
}

TrussGraph::Vertex KbpMiner::VertexFor(BlockRange extent) {
  std::optional<Place> place = requests_.Find(extent.begin);
  while (!place) {
    if (requests_[hand_].connected_lately == 0) {
      place = hand_;
      graph_.Isolate(hand_.value());
      requests_.Erase(hand_);
      requests_.Insert(extent.begin, hand_);
    }
    requests_[hand_].connected_lately = 0;
    hand_ = Place((hand_.value() + 1) % vertices_);
  }
  Request& request = requests_[*place];
  request.length =
      std::min(extent.size(), Association::kLongest).value() & 1023;
  request.connected_lately = 1;
  return place->value();
}

void KbpMiner::Publish(Blocks start) {
  const std::optional<Place> root = requests_.Find(start);
  if (!root || query_.LargestTruss(root->value()) < options_.min_truss) return;
  AssociationTable::Row row;
  float confidence = kNearestConfidence;
  for (const TrussGraph::Vertex vertex :
       query_.SpanningTree(root->value(), options_.prefetch_list)) {
    const Place place(vertex);
    const BlockRange extent = BlockRange::At(requests_.BlockAt(place),
                                             Blocks(requests_[place].length));
    row.Append(Association{extent, confidence}.Pack());
    confidence *= kConfidenceFall;
  }
  trees_.Put(start, row);
}

}  // namespace prefetchd
