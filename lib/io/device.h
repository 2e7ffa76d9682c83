#ifndef PREFETCHD_IO_DEVICE_H_
#define PREFETCHD_IO_DEVICE_H_

#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "async/task.h"
#include "base/buffer.h"
#include "base/units.h"

namespace prefetchd {

struct Geometry {
  Bytes size;
  Bytes logical_sector = kSectorSize;   // Every I/O is aligned to this.
  Bytes physical_sector = kSectorSize;  // Smaller writes are slow.

  bool operator==(const Geometry&) const = default;
};

enum class Op : uint8_t {
  kRead,
  kWrite,
  kFlush,    // Makes every write that has completed durable.
  kDiscard,  // Leaves the range's content undefined. May do nothing.
  kWriteZeroes,
};

const char* OpName(Op op);

struct IoFlags {
  bool fua = false;             // The change is durable once it completes.
  bool keep_allocated = false;  // Zeroing must not deallocate.
};

struct Io {
  Op op = Op::kRead;
  ByteRange range;  // Empty for a flush.
  // For reads and writes: together as long as `range`, each aligned to the
  // logical sector. The list and the memory must outlive the operation.
  std::span<const iovec> buffers;
  IoFlags flags;
};

// The parts of a range that hold no data, and read as zeroes.
struct HoleMap {
  ByteRange range;
  // Whole sectors within `range`, in order, and with data between them.
  std::vector<ByteRange> holes;

  // Adds what `range` has of a hole that lies after all the others. If that
  // would make more than `most`, it ends `range` before the hole instead.
  void Add(ByteRange hole, size_t most);
};

// Asynchronous storage: a real disk, an emulated one, or a test's model.
// Operations in flight together may take effect and complete in any order. For
// use by the thread of one Executor.
class Device {
 public:
  virtual ~Device() = default;

  virtual const Geometry& geometry() const = 0;

  // Transfers everything or fails. A failed change leaves its range undefined.
  // Lack of space is kResourceExhausted.
  virtual Task<absl::Status> Submit(Io io) = 0;

  // The defaults of the next three are safe, but know nothing. A DeviceWrapper
  // passes them on.

  // Maps `range`, or a first part of it that is not empty, with up to `most`
  // holes, which is at least 1. Each would have read as zeroes at some moment
  // during the call. Whatever is in doubt counts as data, so it cannot fail.
  virtual Task<HoleMap> FindHoles(ByteRange range, size_t most);
  // Whether zeroing without `keep_allocated` is known to be faster than
  // writing.
  virtual bool zeroes_quickly() const { return false; }
  // False once it is known that discards succeed without reaching the medium.
  virtual bool takes_discards() const { return true; }

  // Shorthands for one buffer.
  Task<absl::Status> Read(Bytes offset, std::span<std::byte> data);
  Task<absl::Status> Write(Bytes offset, std::span<std::byte> data,
                           IoFlags flags = {});
  Task<absl::Status> Flush();
};

inline iovec ToIovec(std::span<std::byte> data) {
  return {data.data(), data.size()};
}
inline std::span<std::byte> ToSpan(const iovec& buffer) {
  return {static_cast<std::byte*>(buffer.iov_base), buffer.iov_len};
}

// What is left of `buffers`, which it changes, after the first `count` bytes.
std::span<iovec> SkipBytes(std::span<iovec> buffers, size_t count);

}  // namespace prefetchd

#endif  // PREFETCHD_IO_DEVICE_H_
