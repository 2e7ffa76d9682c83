#ifndef PREFETCHD_TESTS_SUPPORT_PROPOSALS_H_
#define PREFETCHD_TESTS_SUPPORT_PROPOSALS_H_

#include <vector>

#include "prefetch/api/predictor.h"

namespace prefetchd {

// Collects what a predictor proposes.
class Proposals final : public PredictionSink {
 public:
  void Propose(const Prediction& prediction) override {
    extents.push_back(prediction.extent);
  }

  std::vector<BlockRange> extents;
};

inline std::vector<BlockRange> ProposalsFor(Predictor& predictor,
                                            const Access& access) {
  Proposals proposals;
  predictor.Observe(access, proposals);
  return proposals.extents;
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_PROPOSALS_H_
