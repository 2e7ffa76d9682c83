#include "ssd/log/scrub.h"

#include "base/buffer.h"

namespace prefetchd {

namespace {

void Count(const LogContent& content, Slot slot, bool intact,
           ScrubResult& result) {
  const Bytes size = content.superblock.log.line_size;
  result.checked += size;
  if (intact) return;
  const bool dirty = content.index.LacksOnDisk(slot);
  (dirty ? result.damaged_dirty : result.damaged_clean) += size;
  if (dirty) result.a_damaged_address = ToBytes(content.index.LineAt(slot));
}

}  // namespace

Task<ScrubResult> Scrub(Device& device, const LogContent& content) {
  const LogLayout& layout = content.superblock.log;
  const LineIndex& index = content.index;
  const Buffer buffer(layout.segment_size());
  ScrubResult result;
  for (Slot first; first < Slot(layout.slots());
       first += Slot(layout.segment_slots)) {
    std::optional<absl::Status> whole;
    for (uint32_t i = 0; i < layout.segment_slots; ++i) {
      const Slot slot = first + Slot(i);
      if (!index.Holds(slot)) continue;
      if (!whole) {
        whole = co_await device.Read(layout.OffsetOf(first), buffer.span());
      }
      const auto line = buffer.Slice(layout.line_size * i, layout.line_size);
      absl::Status read;
      if (!whole->ok()) {
        read = co_await device.Read(layout.OffsetOf(slot), line);
      }
      const uint32_t checksum =
          LineChecksum(content.superblock.id, index.LineAt(slot))
              .Add(line)
              .value();
      Count(content, slot, read.ok() && checksum == index.ChecksumAt(slot),
            result);
    }
  }
  co_return result;
}

}  // namespace prefetchd
