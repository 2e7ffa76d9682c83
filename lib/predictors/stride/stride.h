#ifndef PREFETCHD_PREDICTORS_STRIDE_STRIDE_H_
#define PREFETCHD_PREDICTORS_STRIDE_STRIDE_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "base/units.h"
#include "predictors/factory.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

struct StrideOptions {
  uint32_t depth = 1;  // How many strides ahead it reads.
  uint32_t streams = 128;
  Blocks region = WholeBlocks(MiB(256));  // Reads within one share a stream.
};

// A baseline. The high bits of its address put a read into one of a few
// streams. When the last three reads of a stream are evenly spaced, forwards or
// backwards, it predicts one more at that spacing.
class Stride final : public Predictor {
 public:
  explicit Stride(StrideOptions options = {})
      : options_(options), streams_(options.streams) {}

  Bytes memory() const override {
    return Bytes(streams_.size() * sizeof(Stream));
  }
  void Observe(const Access& access, PredictionSink& sink) override;

 private:
  struct Stream {
    std::optional<int64_t> last_start;  // In blocks, as is the stride.
    int64_t stride = 0;
  };

  const StrideOptions options_;
  std::vector<Stream> streams_;
};

PredictorFactory ConfigureStride(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_STRIDE_STRIDE_H_
