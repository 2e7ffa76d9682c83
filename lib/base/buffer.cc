#include "base/buffer.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/huge_pages.h"
#include "glog/logging.h"

namespace prefetchd {

Buffer::Buffer(Bytes size) {
  if (size == Bytes(0)) return;
  void* memory = mmap(nullptr, size.value(), PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  PCHECK(memory != MAP_FAILED)
      << "cannot allocate " << size.value() << " bytes";
  AdviseHugePages(memory, size.value());
  memory_ = {static_cast<std::byte*>(memory), size.value()};
}

Buffer::Buffer(Buffer&& other) noexcept
    : memory_(std::exchange(other.memory_, {})) {}

Buffer::~Buffer() {
  if (!memory_.empty()) munmap(memory_.data(), memory_.size());
}

void CopyOverlap(IoBuffer from, IoBuffer to) {
  const ByteRange common = from.range.Intersect(to.range);
  if (common.empty()) return;
  std::memcpy(to.Clip(common).data, from.Clip(common).data,
              common.size().value());
}

bool IsAllZero(std::span<const std::byte> data) {
  return std::ranges::all_of(
      data, [](std::byte byte) { return byte == std::byte{0}; });
}

}  // namespace prefetchd
