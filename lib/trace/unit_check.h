#ifndef PREFETCHD_TRACE_UNIT_CHECK_H_
#define PREFETCHD_TRACE_UNIT_CHECK_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "trace/formats/format.h"

namespace prefetchd {

// Notices a trace that no real disk would see, which is how a column in another
// unit shows. Copies of the public traces often have one.
class UnitCheck {
 public:
  struct Reading {
    ColumnUnits used;   // Only these are doubted,
    ColumnUnits given;  // and only if the user did not choose them.
    Duration span{0};
    uint64_t leaps = 0;  // Timestamps too far from the last to add to `span`.
    size_t disks = 0;
  };

  void Add(const RawRequest& request);

  // Each names the flag that sets the unit.
  std::vector<std::string> Warnings(const Reading& reading) const;

 private:
  struct Tally {
    uint64_t in_sectors = 0;          // Values that are multiples of 512 bytes,
    uint64_t in_sectors_squared = 0;  // and of 512 sectors.

    void Add(Bytes value);
  };

  std::optional<std::string> DoubtTime(Duration unit,
                                       const Reading& reading) const;
  std::optional<std::string> DoubtLength(Bytes unit) const;
  std::optional<std::string> DoubtOffset(Bytes unit,
                                         bool length_is_doubted) const;

  uint64_t requests_ = 0;  // Reads and writes.
  uint64_t last_stamp_ = 0;
  Bytes total_length_;
  Bytes highest_offset_;
  Tally offsets_;
  Tally lengths_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_UNIT_CHECK_H_
