#ifndef PREFETCHD_PREDICTORS_KBP_SEQUENTIAL_FILTER_H_
#define PREFETCHD_PREDICTORS_KBP_SEQUENTIAL_FILTER_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "base/units.h"
#include "predictors/amp/amp.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Reduces each sequential run, as AMP finds them, to its first and last reads.
// Which read is the last shows only later, so all come out a little delayed.
class SequentialFilter {
 public:
  static constexpr size_t kDelay = 8;  // In reads that pass.

  // A run's first read is lengthened by those after it, up to `max_head`.
  SequentialFilter(const AmpOptions& options, Blocks max_head);

  Bytes memory() const;

  // Returns an earlier read that has passed, if one is due.
  std::optional<BlockRange> Add(const Access& read);

 private:
  struct Waiting {
    BlockRange extent;
    bool continues_run = false;
  };

  const Blocks max_head_;
  Amp streams_;
  std::vector<Waiting> waiting_;  // Oldest first.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_KBP_SEQUENTIAL_FILTER_H_
