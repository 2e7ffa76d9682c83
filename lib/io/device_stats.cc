#include "io/device_stats.h"

namespace prefetchd {

void DeviceStats::Count(Op op, Bytes length, const absl::Status& status) {
  if (!status.ok()) {
    ++errors;
    return;
  }
  switch (op) {
    case Op::kRead:
      ++reads;
      bytes_read += length;
      break;
    case Op::kWrite:
      ++writes;
      bytes_written += length;
      break;
    case Op::kFlush:
      ++flushes;
      break;
    case Op::kDiscard:
      ++discards;
      break;
    case Op::kWriteZeroes:
      ++zeroings;
      break;
  }
}

void DeviceStats::Count(const Device& device, const Io& io,
                        const absl::Status& status) {
  if (io.op == Op::kDiscard && status.ok() && !device.takes_discards()) return;
  Count(io.op, io.range.size(), status);
}

}  // namespace prefetchd
