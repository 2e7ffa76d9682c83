#ifndef PREFETCHD_PREDICTORS_NEARBY_FOOTPRINTS_H_
#define PREFETCHD_PREDICTORS_NEARBY_FOOTPRINTS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/block_mask.h"
#include "base/units.h"

namespace prefetchd {

// Which of 64 blocks have been needed.
struct Footprint {
  BlockMask fresh = 0;  // In the visit that is going on.
  BlockMask past = 0;   // In earlier ones, or written.
};

// Remembers the footprints of the spans of 64 aligned blocks that were used
// last, in 24 bytes each. A visit to a span ends once 100 reads have gone
// elsewhere, and its fresh blocks then become past ones.
class Footprints {
 public:
  explicit Footprints(Bytes budget);

  Bytes memory() const { return Bytes(entries_.size() * sizeof(Entry)); }

  void MarkRead(BlockRange blocks);
  void MarkWritten(BlockRange blocks);

  Footprint Find(Blocks span) const;

  // Every visit counts as past afterwards.
  std::string Save() const;
  absl::Status Restore(absl::string_view saved);

 private:
  struct Entry {
    uint32_t tag = 0;  // 0 if vacant.
    uint32_t last_use = 0;
    Footprint footprint;
  };

  size_t SetOf(uint32_t tag) const;
  Footprint& Open(uint32_t tag);
  Footprint Current(const Entry& entry) const;

  std::vector<Entry> entries_;
  uint32_t reads_ = 0;  // Wraps, so only differences are used.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_NEARBY_FOOTPRINTS_H_
