#ifndef PREFETCHD_BASE_BUFFER_H_
#define PREFETCHD_BASE_BUFFER_H_

#include <cstddef>
#include <span>

#include "base/units.h"

namespace prefetchd {

// Zeroed, page-aligned memory, fit for direct I/O. A page takes no RAM until
// it is first touched. Running out of address space ends the process, as it
// does for `new`.
class Buffer {
 public:
  explicit Buffer(Bytes size);
  Buffer(Buffer&& other) noexcept;
  Buffer& operator=(Buffer&&) = delete;
  ~Buffer();

  Bytes size() const { return Bytes(memory_.size()); }
  std::span<std::byte> span() const { return memory_; }
  std::span<std::byte> Slice(Bytes offset, Bytes length) const {
    return memory_.subspan(offset.value(), length.value());
  }

 private:
  std::span<std::byte> memory_;
};

// Memory that stands for `range` of a device.
struct IoBuffer {
  ByteRange range;
  std::byte* data = nullptr;

  std::span<std::byte> span() const { return {data, range.size().value()}; }

  // The part of this buffer that lies within `other`, which must overlap it.
  IoBuffer Clip(ByteRange other) const {
    const ByteRange part = range.Intersect(other);
    return {part, data + (part.begin - range.begin).value()};
  }
};

// Copies the addresses that the two buffers have in common.
void CopyOverlap(IoBuffer from, IoBuffer to);

bool IsAllZero(std::span<const std::byte> data);

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_BUFFER_H_
