#include "predictors/nearby/footprints.h"

#include <algorithm>
#include <limits>
#include <span>

#include "base/block_map.h"
#include "base/byte_stream.h"
#include "prefetch/api/saved_section.h"

namespace prefetchd {

namespace {

// The table is set-associative, and replaces a set's least recently used entry.
// More ways would forget fewer spans, but a survey looks up 28 of them.
constexpr size_t kWays = 4;

// Tuned: with far fewer, other clients' reads cut one visit into several. With
// far more, a return to a span looks like the same visit.
constexpr uint32_t kReadsPerVisit = 100;

constexpr uint32_t kSavedVersion = 1;

// Spans that are a petabyte apart share a footprint.
uint32_t TagOf(Blocks span) {
  return static_cast<uint32_t>(span / kMaskSpan %
                               std::numeric_limits<uint32_t>::max()) +
         1;
}

}  // namespace

Footprints::Footprints(Bytes budget)
    : entries_(budget.value() / sizeof(Entry) / kWays * kWays) {}

size_t Footprints::SetOf(uint32_t tag) const {
  return HashBlock(Blocks(tag), entries_.size() / kWays) * kWays;
}

Footprint Footprints::Current(const Entry& entry) const {
  if (reads_ - entry.last_use <= kReadsPerVisit) return entry.footprint;
  return {.past = entry.footprint.fresh | entry.footprint.past};
}

Footprint Footprints::Find(Blocks span) const {
  const uint32_t tag = TagOf(span);
  const auto set = std::span(entries_).subspan(SetOf(tag), kWays);
  const auto entry = std::ranges::find(set, tag, &Entry::tag);
  return entry == set.end() ? Footprint() : Current(*entry);
}

Footprint& Footprints::Open(uint32_t tag) {
  const auto set = std::span(entries_).subspan(SetOf(tag), kWays);
  auto entry = std::ranges::find(set, tag, &Entry::tag);
  if (entry == set.end()) {
    entry = std::ranges::max_element(set, {}, [this](const Entry& other) {
      return other.tag == 0 ? ~0U : reads_ - other.last_use;
    });
    *entry = {.tag = tag};
  }
  *entry = {tag, reads_, Current(*entry)};
  return entry->footprint;
}

void Footprints::MarkRead(BlockRange blocks) {
  ++reads_;
  ForEachSpan(blocks, [this](Blocks span, BlockMask mask) {
    Open(TagOf(span)).fresh |= mask;
  });
}

void Footprints::MarkWritten(BlockRange blocks) {
  ForEachSpan(blocks, [this](Blocks span, BlockMask mask) {
    Open(TagOf(span)).past |= mask;
  });
}

std::string Footprints::Save() const {
  ByteWriter out = BeginSection(kSavedVersion);
  for (const Entry& entry : entries_) {
    if (entry.tag == 0 || IsFull(out)) continue;
    out.Put(entry.tag);
    out.Put(entry.footprint.fresh | entry.footprint.past);
  }
  return out.Finish();
}

absl::Status Footprints::Restore(absl::string_view saved) {
  return ReadSection(saved, kSavedVersion, [this](ByteReader& in) {
    const auto tag = in.Get<uint32_t>();
    Open(tag).past = in.Get<BlockMask>();
    return tag != 0;
  });
}

}  // namespace prefetchd
