#include "emulation/striped_array.h"

#include <algorithm>

#include "base/pool.h"

namespace prefetchd {

StripedArray::StripedArray(Executor& executor, const ArraySpec& spec)
    : chunk_(spec.chunk) {
  // The drives' spindles are not in step.
  for (uint32_t i = 0; i < spec.drives; ++i) {
    drives_.emplace_back(executor, spec.drive,
                         static_cast<double>(i) / spec.drives);
  }
}

Bytes StripedArray::OffsetOn(uint64_t drive, Bytes offset) const {
  const Bytes stripe = chunk_ * drives_.size();
  const Bytes start = offset.RoundDown(stripe) + chunk_ * drive;
  return chunk_ * (offset / stripe) +
         (std::clamp(offset, start, start + chunk_) - start);
}

Task<> StripedArray::Serve(Io io) {
  PooledVector<Task<>> commands;
  for (uint64_t i = 0; i < drives_.size(); ++i) {
    Io part = io;
    part.range = {OffsetOn(i, io.range.begin), OffsetOn(i, io.range.end)};
    if (io.op == Op::kFlush || !part.range.empty()) {
      commands.push_back(drives_[i].Serve(part));
    }
  }
  for (const Task<>& command : commands) co_await command;
}

}  // namespace prefetchd
