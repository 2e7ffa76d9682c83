#include "predictors/gnn/gnn.h"

#include <algorithm>
#include <chrono>
#include <memory>
#include <optional>

namespace prefetchd {

namespace {

constexpr uint32_t kMaxDepth = 64;

// Long enough to outlast a reader's pause, in which the disk is free to fetch.
constexpr std::chrono::seconds kLifetime(2);

// Each step delays the read that is being observed.
constexpr uint32_t kMaxTableDepth = 4;

// A wrong guess that moves the disk's head costs as much as a right one saves.
constexpr float kChanceWorthSeeking = 0.5F;
constexpr int64_t kFarthestWithoutSeek = 64;  // In blocks.

uint32_t EmbeddingFor(uint32_t width) {
  return std::min(static_cast<uint32_t>(PadToLanes(width)),
                  NetworkShape::kMaxEmbedding);
}

// Plain hits need no predicting, and are left out of the series of reads.
bool IsFollowed(const Access& access) {
  return access.NeedsPredicting() || (access.from_ssd && !access.is_write);
}

// Reads that are not aligned share a block with the one before.
bool IsJump(Move move) {
  return move.delta < -1 || move.delta > kFarthestWithoutSeek;
}

// Whether a read is likely enough for what it costs to fetch. `near_head` tells
// whether the disk's head is at the read before it.
bool IsWorthFetching(Move move, float chance, bool near_head,
                     float min_chance) {
  const bool seeks = !near_head || IsJump(move);
  return move.length > 0 && chance >= min_chance &&
         (!seeks || chance >= kChanceWorthSeeking);
}

}  // namespace

Move Gnn::Position::Advance(BlockRange next) {
  const Move move = Move::Between(read, next);
  read = next;
  deltas = {move.delta, deltas[0]};
  return move;
}

Bytes Gnn::MemoryFor(NetworkShape shape, uint32_t depth) {
  return Bytes(sizeof(Gnn) + depth * sizeof(Step)) +
         ForecastTable::MemoryFor(shape.classes) + DeltaModel::MemoryFor(shape);
}

GnnOptions Gnn::FittedTo(Bytes memory, GnnOptions options) {
  NetworkShape& shape = options.shape;
  while (MemoryFor(shape, options.depth) > memory &&
         shape.classes + shape.width > 2) {
    shape.classes = std::max(shape.classes * 7 / 8, 1U);
    shape.width = std::max(shape.width * 7 / 8, 1U);
    shape.embedding = std::min(shape.embedding, EmbeddingFor(shape.width));
  }
  return options;
}

Gnn::Gnn(Bytes memory, const GnnOptions& options)
    : options_(FittedTo(memory, options)),
      room_for_saved_(options.shape == NetworkShape() ? memory : Bytes(0)),
      forecasts_(options_.shape.classes),
      model_(std::make_unique<DeltaModel>(options_.shape)) {
  path_.reserve(options_.depth);
}

Bytes Gnn::memory() const {
  return MemoryFor(model_->network.shape(), options_.depth);
}

void Gnn::Observe(const Access& access, PredictionSink& sink) {
  if (!IsFollowed(access)) return;
  observed_.Advance(access.extent);
  reads_observed_.store(reads_observed_.load(std::memory_order_relaxed) + 1,
                        std::memory_order_relaxed);
  last_observed_.store(access.time, std::memory_order_relaxed);

  Position position = observed_;
  float chance = 1;
  for (uint32_t i = 0; i < std::min(options_.depth, kMaxTableDepth); ++i) {
    const std::optional<Forecast> forecast = forecasts_.Find(position.deltas);
    if (!forecast) return;
    chance *= forecast->chance;
    const std::optional<BlockRange> next = forecast->move.From(position.read);
    if (!next || !IsWorthFetching(forecast->move, chance,
                                  access.outcome != Outcome::kHit,
                                  options_.min_chance)) {
      return;
    }
    sink.Propose({*next, chance, access.time + kLifetime});
    position.Advance(*next);
  }
}

void Gnn::Learn(std::span<const Access> accesses, PredictionSink& sink) {
  std::optional<Time> last_read;
  for (const Access& access : accesses) {
    if (!IsFollowed(access)) continue;
    Follow(access);
    last_read = access.time;
  }
  if (last_read && !path_.empty()) LookAhead(*last_read, sink);
}

void Gnn::Follow(const Access& read) {
  ++reads_learned_;
  const Move move = learned_.Advance(read.extent);
  const auto [id, is_new] = model_->vocabulary.Count(move);
  if (is_new) {
    model_->network.ForgetClass(id);
    std::ranges::replace(window_, id, kRareDelta);
  }
  const bool foreseen = !path_.empty() && path_.front().id == id && !is_new;
  // More training could help with a miss whose delta repeats. A jump that was
  // foreseen shows that the network is of use.
  budget_.NoteRead(read.outcome == Outcome::kMiss ? id != kRareDelta
                                                  : foreseen && IsJump(move));
  if (!budget_.is_open()) {
    Slide(window_, id);
    path_.clear();
    return;
  }
  budget_.Spend();
  model_->network.Train(window_, id);
  Slide(window_, id);

  // While the reads keep to the path, the rest of it need not be found again.
  if (foreseen) {
    path_.erase(path_.begin());
  } else {
    path_.clear();
  }
  if (path_.empty()) path_.push_back(Ask(window_));
  DeltaPair after = learned_.deltas;
  if (window_[0] == kRareDelta) after[0] = after[1] = kAnyDelta;
  if (window_[1] == kRareDelta) after[1] = kAnyDelta;
  forecasts_.Publish(after, path_.front().forecast);
}

// The likeliest delta that has a class. Its move is empty if there is none.
Gnn::Step Gnn::Ask(const DeltaWindow& window) {
  const std::span<const float> chances = model_->network.Predict(window);
  const auto best = std::ranges::max_element(chances.subspan(1));
  const auto id = static_cast<DeltaClass>(best - chances.begin());
  return {id, {model_->vocabulary.MoveOf(id).value_or(Move()), *best}};
}

// Feeds the network its own predictions, and proposes those that the reader
// has not reached in the meantime.
void Gnn::LookAhead(Time now, PredictionSink& sink) {
  // Reads that the ring dropped would otherwise count as a lag for ever.
  const uint64_t observed = reads_observed_.load(std::memory_order_relaxed);
  if (last_observed_.load(std::memory_order_relaxed) <= now) {
    reads_learned_ = observed;
  }
  const uint64_t lag = observed - std::min(observed, reads_learned_);
  if (lag >= options_.depth) return;

  DeltaWindow window = window_;
  BlockRange read = learned_.read;
  float chance = 1;
  for (uint32_t i = 0; i < options_.depth; ++i) {
    if (i == path_.size()) {
      if (!budget_.is_open()) return;
      budget_.Spend();
      path_.push_back(Ask(window));
    }
    Step& step = path_[i];
    chance *= step.forecast.chance;
    const std::optional<BlockRange> next = step.forecast.move.From(read);
    // By now the head may be anywhere.
    if (!next || !IsWorthFetching(step.forecast.move, chance,
                                  /*near_head=*/false, options_.min_chance)) {
      return;
    }
    if (i >= lag && !step.proposed) {
      sink.Propose({*next, chance, now + kLifetime});
      step.proposed = true;
    }
    read = *next;
    Slide(window, step.id);
  }
}

PredictorFactory ConfigureGnn(OptionReader& reader) {
  GnnOptions options;
  reader.Count("depth", options.depth, 1, kMaxDepth);
  reader.Fraction("min_chance", options.min_chance);
  reader.Count("classes", options.shape.classes, 1, NetworkShape::kMaxClasses);
  reader.Count("width", options.shape.width, 1, NetworkShape::kMaxWidth);
  options.shape.embedding = EmbeddingFor(options.shape.width);
  return [options](Bytes memory) {
    return std::make_unique<Gnn>(memory, options);
  };
}

}  // namespace prefetchd
