#ifndef PREFETCHD_EMULATION_READ_BUFFER_H_
#define PREFETCHD_EMULATION_READ_BUFFER_H_

#include <cstdint>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// What a hard drive has in its read buffer. Each segment holds one run of
// consecutive bytes: the last read of a stream, and what was read ahead of it.
// A new run takes the segment that was used longest ago.
class ReadBuffer {
 public:
  // A run that grows past `longest` gives up its start.
  ReadBuffer(uint32_t segments, Bytes longest)
      : longest_(longest), segments_(segments) {}

  // The part of `read` that must come from the platters: all that follows the
  // longest start of it that one segment holds.
  ByteRange Missing(ByteRange read) const;

  // Whether `offset` lies within a segment, or right after it.
  bool Continues(Bytes offset) const;

  // Call once a segment holds all of `read`, or the platters have given the
  // rest. After a read of the platters, what lay before it is given up.
  void NoteHit(ByteRange read);
  void NoteMiss(ByteRange read);

  // Adds what was read ahead to the segment that ends where it begins.
  void Extend(ByteRange ahead);

 private:
  using Segments = std::vector<ByteRange>;

  // The one that continues furthest from `offset`, or the end of the list.
  Segments::const_iterator Find(Bytes offset) const;
  void MoveToFront(Segments::const_iterator segment);

  const Bytes longest_;
  Segments segments_;  // The latest first. Unused ones are empty.
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_READ_BUFFER_H_
