#ifndef PREFETCHD_BACKING_RECENT_STREAMS_H_
#define PREFETCHD_BACKING_RECENT_STREAMS_H_

#include <array>
#include <cstddef>
#include <optional>

#include "base/units.h"

namespace prefetchd {

// Where a drive's last reads ended. A drive reads ahead from such places into
// its own buffer, so a read that starts shortly after one may need no seek.
// Whether it does on this drive is for the ReadAheadModel to learn.
class RecentStreams {
 public:
  // Reads are put in classes by how far past the end of a stream they start,
  // in powers of two up to 4 MiB, and by whether that stream was read last.
  static constexpr size_t kGapClasses = 8;
  static constexpr size_t kClasses = 2 * kGapClasses;

  // Nothing if `start` follows no stream.
  std::optional<size_t> ClassOf(Blocks start) const;

  void Note(BlockRange read);

 private:
  struct Stream {
    size_t index = 0;  // The size of ends_ if there is none.
    Blocks gap;
  };

  // The one that `start` follows most closely.
  Stream Find(Blocks start) const;

  // The latest first. Drives have from 8 to a few dozen segments.
  std::array<Blocks, 16> ends_;
  size_t known_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_RECENT_STREAMS_H_
