#include "sim/devices.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "async/sync.h"

namespace prefetchd {

Task<absl::Status> BlankMedium::Submit(Io /*io*/) {
  co_return absl::OkStatus();
}

Task<absl::Status> SimulatedSsd::Submit(Io io) {
  if (io.op == Op::kWrite && io.range.end > write_limit_) {
    has_refused_write_ = true;
    co_return absl::OutOfRangeError("the write is past the simulated part");
  }
  busy_until_ = std::max(busy_until_, executor_.Now());
  if (io.op == Op::kRead || io.op == Op::kWrite) {
    Transfer(io);
    busy_until_ +=
        Duration(std::llround(static_cast<double>(io.range.size().value()) *
                              1e9 / timing_.bytes_per_second));
  } else {
    const BlockRange blocks = BlocksCovering(io.range);
    for (Blocks block = blocks.begin; block < blocks.end; ++block) {
      content_.erase(block.value());
    }
  }
  co_await SleepUntil(executor_, busy_until_ + timing_.latency);
  co_return absl::OkStatus();
}

void SimulatedSsd::Transfer(const Io& io) {
  Blocks block = WholeBlocks(io.range.begin);
  for (const iovec& buffer : io.buffers) {
    for (size_t at = 0; at < buffer.iov_len;
         at += kBlockSize.value(), ++block) {
      const auto data = ToSpan(buffer).subspan(at, kBlockSize.value());
      if (io.op == Op::kRead) {
        Load(block, data);
      } else {
        Store(block, data);
      }
    }
  }
}

void SimulatedSsd::Load(Blocks block, std::span<std::byte> out) const {
  std::ranges::fill(out, std::byte{0});
  const auto stored = content_.find(block.value());
  if (stored != content_.end()) std::ranges::copy(stored->second, out.begin());
}

void SimulatedSsd::Store(Blocks block, std::span<const std::byte> content) {
  static constexpr std::array<std::byte, kBlockSize.value()> kZeroes{};
  if (std::memcmp(content.data(), kZeroes.data(), kZeroes.size()) == 0) {
    content_.erase(block.value());
    return;
  }
  constexpr size_t kStep = 64;
  while (std::memcmp(content.last(kStep).data(), kZeroes.data(), kStep) == 0) {
    content = content.first(content.size() - kStep);
  }
  content_[block.value()] = {content.begin(), content.end()};
}

}  // namespace prefetchd
