#include "io/device.h"

namespace prefetchd {

namespace {

Task<absl::Status> Transfer(Device& device, Op op, Bytes offset,
                            std::span<std::byte> data, IoFlags flags) {
  const iovec buffer = ToIovec(data);
  co_return co_await device.Submit(
      {op, ByteRange::At(offset, Bytes(data.size())), {&buffer, 1}, flags});
}

}  // namespace

const char* OpName(Op op) {
  switch (op) {
    case Op::kRead:
      return "read";
    case Op::kWrite:
      return "write";
    case Op::kFlush:
      return "flush";
    case Op::kDiscard:
      return "discard";
    case Op::kWriteZeroes:
      return "zeroing";
  }
  return "operation";
}

void HoleMap::Add(ByteRange hole, size_t most) {
  hole = hole.Intersect(range);
  if (hole.empty()) return;
  if (!holes.empty() && holes.back().end == hole.begin) {
    holes.back().end = hole.end;
  } else if (holes.size() < most) {
    holes.push_back(hole);
  } else {
    range.end = hole.begin;
  }
}

Task<HoleMap> Device::FindHoles(ByteRange range, size_t /*most*/) {
  co_return HoleMap{range};
}

Task<absl::Status> Device::Read(Bytes offset, std::span<std::byte> data) {
  return Transfer(*this, Op::kRead, offset, data, {});
}

Task<absl::Status> Device::Write(Bytes offset, std::span<std::byte> data,
                                 IoFlags flags) {
  return Transfer(*this, Op::kWrite, offset, data, flags);
}

Task<absl::Status> Device::Flush() { return Submit({.op = Op::kFlush}); }

std::span<iovec> SkipBytes(std::span<iovec> buffers, size_t count) {
  while (!buffers.empty() && count >= buffers.front().iov_len) {
    count -= buffers.front().iov_len;
    buffers = buffers.subspan(1);
  }
  if (!buffers.empty()) {
    buffers.front() = ToIovec(ToSpan(buffers.front()).subspan(count));
  }
  return buffers;
}

}  // namespace prefetchd
