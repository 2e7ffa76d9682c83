#ifndef PREFETCHD_PREFETCH_API_PREDICTOR_H_
#define PREFETCHD_PREFETCH_API_PREDICTOR_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/block_mask.h"
#include "base/clock.h"
#include "base/units.h"
#include "prefetch/api/features.h"

namespace prefetchd {

// What a request found when it arrived, by its worst block.
enum class Outcome : uint8_t {
  kHit,
  kPrefetchHit,  // It would have missed but for a prefetch.
  kLate,         // It has to wait for a prefetch.
  kMiss,
};

// One read or write request.
struct Access {
  // Whether it is a read that the cache would not have served by itself. Unlike
  // the misses, these stay the same once a predictor begins to succeed.
  bool NeedsPredicting() const { return !is_write && outcome != Outcome::kHit; }

  Time time;
  BlockRange extent;
  bool is_write = false;
  Outcome outcome = Outcome::kMiss;
  // A read that needs the SSD, or would have but for reading ahead from it. It
  // is set only while reading ahead from the SSD pays, or is on trial.
  bool from_ssd = false;
  // A part of a long sequential run, which is kept off the SSD.
  bool is_scan = false;
  // The part of a seek that it would cost without prefetching. It is below 1 if
  // the drive may have read it ahead by itself.
  float seek_share = 1;
};

// How far ahead a prediction looks.
enum class Horizon : uint8_t {
  // Seconds. Its blocks go to DRAM, and the arbiter learns what they save.
  kSoon,
  // Minutes or more. Its blocks go to the SSD if there is one. Results come too
  // late for the arbiter to learn from, so it takes the confidence for the
  // chance of saving a seek, and the predictor must check that by itself.
  kLater,
};

struct Prediction {
  // May reach past the end of the volume, or cover what is cached already.
  BlockRange extent;
  float confidence = 0;  // From 0 to 1: how likely it is to be read.
  Time deadline;         // It is not worth fetching after this.
  // It surrounds the miss that is being observed, and is to be read in the same
  // operation. That saves a seek, and makes the miss wait for all of it.
  bool widens_miss = false;
  // Its blocks are spared once when they are due to be evicted unread.
  bool second_chance = false;
  // Those of its blocks that are in DRAM already are to stay there longer.
  bool promotes = false;

  // For the arbiter, which has no use for the three above. Of an extent that a
  // mask can span, it is to take just these blocks.
  BlockMask only = kAllBlocks;
  std::optional<Features> features;  // By default, its confidence and its size.
  Horizon horizon = Horizon::kSoon;
};

class PredictionSink {
 public:
  virtual ~PredictionSink() = default;
  virtual void Propose(const Prediction& prediction) = 0;
};

class RegionForecast;

// Where a predictor's Learn runs.
enum class Lane : uint8_t { kInlineOnly, kMiner, kModel };

// Guesses what will be read next. It knows no device or tier, makes no system
// call, and takes the time from the accesses. Learn runs on one background
// thread and everything else on the event loop, so state that both use must be
// safe to share without a lock, as an AssociationTable is.
class Predictor {
 public:
  virtual ~Predictor() = default;

  virtual Lane lane() const { return Lane::kInlineOnly; }

  // The most memory that it will ever use.
  virtual Bytes memory() const = 0;

  // Sees every request, and delays it: be quick, and do not allocate.
  virtual void Observe(const Access& access, PredictionSink& sink) = 0;

  // For one that says how often each part of the disk will miss.
  virtual RegionForecast* forecast() { return nullptr; }

  // A block that it asked for was evicted without having been read.
  virtual void OnEvictedUnused(Blocks /*block*/) {}

  // Sees the same requests later, less any that came while it lagged behind.
  virtual void Learn(std::span<const Access> /*accesses*/,
                     PredictionSink& /*sink*/) {}

  // For work in idle time, on the thread of Learn: OnAlarm is called once the
  // alarm is due. Learn may set an alarm, but a pending one is not hastened.
  virtual std::optional<Time> alarm() const { return std::nullopt; }
  virtual void OnAlarm(Time /*now*/, PredictionSink& /*sink*/) {}

  // What it has learned, if that is worth keeping, and the way back into a new
  // predictor. One that fails to restore is thrown away. Nothing else runs
  // during either. See docs/learned-state.md.
  virtual std::string Save() const { return {}; }
  virtual absl::Status Restore(absl::string_view /*saved*/) {
    return absl::OkStatus();
  }
};

struct NamedPredictor {
  bool is_arbitrated() const { return score_memory > Bytes(0); }

  std::string name;
  std::unique_ptr<Predictor> predictor;
  std::string recipe;  // Differs if it was made with other options.
  // What the arbiter may use to score it. With 0 it is not under the arbiter,
  // and all that it proposes is fetched as the disk has time.
  Bytes score_memory;
  // Makes another. If there is this, the arbiter may send the predictor to
  // rest.
  std::function<std::unique_ptr<Predictor>()> remake;
};

// A predictor's entry in the PredictorSet.
using PredictorId = Quantity<struct PredictorTag, uint8_t>;
inline constexpr size_t kMaxPredictors = 16;

// Some predictors, as those that asked for a block: one bit for each.
using PredictorMask = uint16_t;
constexpr PredictorMask PredictorMaskOf(PredictorId id) {
  return static_cast<PredictorMask>(1U << id.value());
}

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_PREDICTOR_H_
