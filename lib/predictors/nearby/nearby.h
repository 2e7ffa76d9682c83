#ifndef PREFETCHD_PREDICTORS_NEARBY_NEARBY_H_
#define PREFETCHD_PREDICTORS_NEARBY_NEARBY_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/units.h"
#include "predictors/factory.h"
#include "predictors/nearby/footprints.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Proposes all that surrounds a read, in pieces, and describes each so that the
// arbiter can learn which of them save waiting. It has no opinion of its own.
// The result is readahead whose width and direction follow the workload, and
// which prefers the parts of a region that were used before.
//
// It proposes at a miss, and as reads move on through prefetched blocks: 1 MiB
// behind the read and 2 MiB ahead, or 4 MiB after a sequential run of 1 MiB.
// Pieces double from 16 KiB to 256 KiB with their distance. A piece's blocks
// that have been used before, according to Footprints, are proposed apart from
// the others. Around a hit on the SSD it proposes an eighth as far.
//
// A proposal's family is its side of the read, one of four bands of distance,
// and whether its blocks were used before. Each of its Features answers one
// question:
//
//   0. Where is it? The family, the distance, how the read was served, whether
//      the read repeats an earlier one, and whether it fills half of its piece.
//   1. Is this a stream? The distance and the side, the length of the
//      sequential run, and the size of the read.
//   2. How busy is the area? The family, and the number of recent runs of reads
//      before the read, after it, and around the piece.
//   3. Does history repeat here? The family, how far this visit and earlier
//      ones overlap, and how much of its piece it fills.
//
// The choice of facts and their grouping are tuned, not derived: see Arbiter.
class Nearby final : public Predictor {
 public:
  explicit Nearby(Bytes memory) : footprints_(memory) {}

  Bytes memory() const override { return footprints_.memory(); }
  void Observe(const Access& access, PredictionSink& sink) override;
  std::string Save() const override { return footprints_.Save(); }
  absl::Status Restore(absl::string_view saved) override {
    return footprints_.Restore(saved);
  }

 private:
  bool EntersNewGroup(BlockRange read) const;

  Footprints footprints_;
};

PredictorFactory ConfigureNearby(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_NEARBY_NEARBY_H_
