#ifndef PREFETCHD_VOLUME_REQUEST_H_
#define PREFETCHD_VOLUME_REQUEST_H_

#include <cstddef>

#include "base/units.h"
#include "io/device.h"

namespace prefetchd {

// What a front end asks of a volume.
struct Request {
  Op op = Op::kRead;
  // As the client sent them; the volume checks both. Ignored for a flush.
  Bytes offset;
  Bytes length;
  // For reads and writes: `length` bytes, page-aligned, and left alone until
  // the request completes.
  std::byte* data = nullptr;
  IoFlags flags;

  ByteRange range() const { return ByteRange::At(offset, length); }
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_REQUEST_H_
