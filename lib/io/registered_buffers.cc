#include "io/registered_buffers.h"

#include <algorithm>
#include <cstdint>

namespace prefetchd {

void RegisteredBuffers::Set(std::span<const std::span<std::byte>> regions) {
  if (!regions_.empty()) io_uring_unregister_buffers(&ring_);
  regions_.clear();

  size_t left = kLimit.value();
  for (const std::span<std::byte> region : regions) {
    const size_t length = std::min(region.size(), left);
    if (length > 0) regions_.push_back({region.data(), length});
    left -= length;
  }
  if (!regions_.empty() &&
      io_uring_register_buffers(&ring_, regions_.data(),
                                static_cast<unsigned>(regions_.size())) != 0) {
    regions_.clear();
  }
}

std::optional<uint16_t> RegisteredBuffers::IndexOf(const iovec& buffer) const {
  const auto start = reinterpret_cast<uintptr_t>(buffer.iov_base);
  for (size_t i = 0; i < regions_.size(); ++i) {
    const auto base = reinterpret_cast<uintptr_t>(regions_[i].iov_base);
    if (start >= base && start + buffer.iov_len <= base + regions_[i].iov_len) {
      return static_cast<uint16_t>(i);
    }
  }
  return std::nullopt;
}

}  // namespace prefetchd
