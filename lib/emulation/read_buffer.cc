#include "emulation/read_buffer.h"

#include <algorithm>

namespace prefetchd {

ReadBuffer::Segments::const_iterator ReadBuffer::Find(Bytes offset) const {
  auto best = segments_.end();
  for (auto one = segments_.begin(); one != segments_.end(); ++one) {
    if (!one->empty() && one->begin <= offset && offset <= one->end &&
        (best == segments_.end() || one->end > best->end)) {
      best = one;
    }
  }
  return best;
}

void ReadBuffer::MoveToFront(Segments::const_iterator segment) {
  const auto moved = segments_.begin() + (segment - segments_.cbegin());
  std::rotate(segments_.begin(), moved, moved + 1);
}

ByteRange ReadBuffer::Missing(ByteRange read) const {
  const auto segment = Find(read.begin);
  if (segment == segments_.end()) return read;
  return {std::min(segment->end, read.end), read.end};
}

bool ReadBuffer::Continues(Bytes offset) const {
  return Find(offset) != segments_.end();
}

void ReadBuffer::NoteHit(ByteRange read) { MoveToFront(Find(read.begin)); }

void ReadBuffer::NoteMiss(ByteRange read) {
  const auto segment = Find(read.begin);
  MoveToFront(segment != segments_.end() ? segment : segments_.end() - 1);
  segments_.front() = read;
}

void ReadBuffer::Extend(ByteRange ahead) {
  const auto segment =
      std::ranges::find(segments_, ahead.begin, &ByteRange::end);
  if (segment == segments_.end()) return;
  *segment = {ahead.end - std::min(ahead.end - segment->begin, longest_),
              ahead.end};
}

}  // namespace prefetchd
