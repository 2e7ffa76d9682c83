#ifndef PREFETCHD_PREDICTORS_AMP_AMP_H_
#define PREFETCHD_PREDICTORS_AMP_AMP_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "base/units.h"
#include "predictors/factory.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

struct AmpOptions {
  uint32_t streams = 256;  // How many are followed at once.
  Blocks max_degree{256};  // The most that one prefetch reads: 1 MiB.
  Blocks async_degree{4};  // Below this degree, prefetch only on a miss.
};

// Adaptive multi-stream readahead (Gill and Bathen, FAST 2007). Each sequential
// stream has its own degree, which is how much it prefetches at a time, and its
// own trigger distance, which is how early. docs/predictors.md has the rules.
class Amp final : public Predictor {
 public:
  explicit Amp(AmpOptions options = {});

  Bytes memory() const override;
  void Observe(const Access& access, PredictionSink& sink) override;
  void OnEvictedUnused(Blocks block) override;

  // The last read of the stream that `read` would continue, if there is one.
  std::optional<BlockRange> PredecessorOf(BlockRange read);

 private:
  struct Stream {
    BlockRange last_read;
    Blocks frontier;  // Everything before this has been read or proposed.
    // The degree grows when the reader gets here, having used a whole prefetch.
    Blocks milestone;
    Blocks degree;
    Blocks trigger_distance;
    uint64_t reads = 0;
    uint64_t last_used = 0;
    bool stalled = false;  // The reader has waited since the last prefetch.
  };

  Stream* FindStream(BlockRange read);
  void StartStream(BlockRange read);
  void Adapt(Stream& stream, const Access& access) const;
  static void Prefetch(Stream& stream, BlockRange extent, Time now,
                       PredictionSink& sink);

  const AmpOptions options_;
  std::vector<Stream> streams_;
  uint64_t reads_seen_ = 0;
};

PredictorFactory ConfigureAmp(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_AMP_AMP_H_
