#include "predictors/markov/markov.h"

#include <algorithm>
#include <chrono>
#include <memory>
#include <optional>
#include <utility>

#include "base/byte_stream.h"
#include "prefetch/api/saved_section.h"

namespace prefetchd {

namespace {

constexpr std::chrono::milliseconds kLifetime(250);
constexpr uint32_t kMaxLookahead = 32;
constexpr Bytes kWindowMemory(kMaxLookahead * sizeof(Blocks));

// A node's counts are halved at this many visits, so that it can relearn.
constexpr uint32_t kMaxVisits = 64;

// Bounds the search for a node to replace, which delays a request.
constexpr int kMaxSecondChances = 8;

constexpr uint32_t kSavedVersion = 1;

}  // namespace

Markov::Markov(Bytes memory, MarkovOptions options)
    : options_(options),
      nodes_(static_cast<uint32_t>((memory - kWindowMemory) /
                                   Graph::MemoryFor(1))),
      graph_(nodes_) {
  recent_.reserve(kMaxLookahead);
}

Bytes Markov::memory() const {
  return Graph::MemoryFor(nodes_) + kWindowMemory;
}

void Markov::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write) return;
  const BlockRange read = access.extent;
  for (const Blocks earlier : recent_) {
    const std::optional<NodeId> id = graph_.Find(earlier);
    if (id && earlier != read.begin) Link(graph_[*id], read);
  }
  if (recent_.size() == options_.lookahead) recent_.erase(recent_.begin());
  recent_.push_back(read.begin);

  Node& node = NodeFor(read.begin);
  for (const Edge& edge : node.edges) {
    if (edge.count == 0) continue;
    const float chance = std::min(
        static_cast<float>(edge.count) / static_cast<float>(node.visits), 1.0F);
    if (chance < options_.min_chance) continue;
    sink.Propose({BlockRange::At(edge.start, Blocks(edge.length)), chance,
                  access.time + kLifetime});
  }
  if (++node.visits == kMaxVisits) {
    node.visits /= 2;
    for (Edge& edge : node.edges) edge.count /= 2;
  }
}

// A new successor takes the place of the rarest.
void Markov::Link(Node& node, BlockRange successor) {
  auto* edge = std::ranges::find(node.edges, successor.begin, &Edge::start);
  if (edge == node.edges.end()) {
    edge = std::ranges::min_element(node.edges, {}, &Edge::count);
    *edge = {.start = successor.begin};
  }
  edge->length = static_cast<uint32_t>(successor.size().value());
  ++edge->count;
}

Markov::Node& Markov::NodeFor(Blocks start) {
  if (const std::optional<NodeId> id = graph_.Find(start)) {
    graph_[*id].visited_lately = true;
    return graph_[*id];
  }
  for (int chances = 0; chances <= kMaxSecondChances; ++chances) {
    hand_ = NodeId((hand_.value() + 1) % nodes_);
    if (!std::exchange(graph_[hand_].visited_lately, false)) break;
  }
  graph_.Erase(hand_);
  graph_.Insert(start, hand_);
  return graph_[hand_] = {};
}

std::string Markov::Save() const {
  ByteWriter out = BeginSection(kSavedVersion);
  for (NodeId id; id.value() < nodes_ && !IsFull(out); ++id) {
    if (!graph_.Holds(id)) continue;
    out.Put(graph_.BlockAt(id).value());
    out.Put(graph_[id].visits);
    for (const Edge& edge : graph_[id].edges) {
      out.Put(edge.start.value());
      out.Put(edge.length);
      out.Put(edge.count);
    }
  }
  return out.Finish();
}

absl::Status Markov::Restore(absl::string_view saved) {
  constexpr Blocks kEnd = WholeBlocks(kMaxVolumeSize);
  constexpr Blocks kLongestRead = WholeBlocks(MiB(128));
  return ReadSection(saved, kSavedVersion, [&](ByteReader& in) {
    const Blocks start(in.Get<uint64_t>());
    if (start >= kEnd) return false;
    Node& node = NodeFor(start);
    node.visits = in.Get<uint32_t>();
    bool sound = node.visits > 0 && node.visits < kMaxVisits;
    for (Edge& edge : node.edges) {
      edge = {Blocks(in.Get<uint64_t>()), in.Get<uint32_t>(),
              in.Get<uint32_t>()};
      sound = sound && edge.start < kEnd && Blocks(edge.length) <= kLongestRead;
    }
    return sound;
  });
}

PredictorFactory ConfigureMarkov(OptionReader& reader) {
  MarkovOptions options;
  reader.Count("lookahead", options.lookahead, 1, kMaxLookahead);
  reader.Fraction("min_chance", options.min_chance);
  return [options](Bytes memory) {
    return std::make_unique<Markov>(memory, options);
  };
}

}  // namespace prefetchd
