#include "predictors/replay/read_log.h"

#include <algorithm>

#include "base/block_map.h"
#include "base/block_mask.h"
#include "base/byte_stream.h"
#include "prefetch/api/association.h"
#include "prefetch/api/saved_section.h"

namespace prefetchd {

namespace {

constexpr Bytes kMemoryPerRead(sizeof(uint64_t) + sizeof(uint32_t));
constexpr uint32_t kSavedVersion = 1;

uint64_t Pack(BlockRange extent) { return Association{extent}.Pack(); }

}  // namespace

ReadLog::ReadLog(Bytes budget)
    : extents_(budget / kMemoryPerRead), index_(extents_.size()) {}

Bytes ReadLog::memory() const { return kMemoryPerRead * extents_.size(); }

BlockRange ReadLog::At(uint64_t position) const {
  return Association::Unpack(extents_[SlotOf(position)]).extent;
}

std::optional<uint64_t> ReadLog::Find(Blocks start) const {
  const uint32_t age =
      static_cast<uint32_t>(end_) - index_[HashBlock(start, index_.size())];
  const uint64_t position = end_ - age;
  if (!Holds(position) || At(position).begin != start) return std::nullopt;
  return position;
}

bool ReadLog::Extend(BlockRange read) {
  const BlockRange last = At(end_ - 1);
  if (last.empty() || read.begin < last.begin || read.begin > last.end ||
      read.end > last.begin + kMaskSpan) {
    return false;
  }
  extents_[SlotOf(end_ - 1)] = Pack({last.begin, std::max(last.end, read.end)});
  return true;
}

void ReadLog::Append(BlockRange read) {
  index_[HashBlock(read.begin, index_.size())] = static_cast<uint32_t>(end_);
  extents_[SlotOf(end_++)] = Pack(read);
}

std::string ReadLog::Save() const {
  ByteWriter out = BeginSection(kSavedVersion);
  const auto count = std::min<uint64_t>(
      {end_ - 1, extents_.size(), kLargestSection / Bytes(sizeof(uint64_t))});
  for (uint64_t position = end_ - count; position < end_; ++position) {
    out.Put(extents_[SlotOf(position)]);
  }
  return out.Finish();
}

absl::Status ReadLog::Restore(absl::string_view saved) {
  return ReadSection(saved, kSavedVersion, [this](ByteReader& in) {
    const BlockRange read = Association::Unpack(in.Get<uint64_t>()).extent;
    Append(read);
    return !read.empty();
  });
}

}  // namespace prefetchd
