#include "predictors/mithril/recording_table.h"

#include <limits>

#include "base/block_map.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

constexpr size_t kWays = 8;
constexpr int kCountBits = 6;
constexpr uint32_t kFingerprints = (1 << 26) - 1;
constexpr uint64_t kOddMultiplier = 0xd6e8feb86659fd93;

// A vacant row's is 0, and no other is.
uint32_t EmptyHeaderOf(Blocks start) {
  const size_t hash = HashBlock(start * kOddMultiplier, kFingerprints);
  return static_cast<uint32_t>(hash + 1) << kCountBits;
}

}  // namespace

RecordingTable::RecordingTable(Bytes budget, uint32_t columns)
    : row_words_(columns + 1),
      sets_(budget / Bytes(kWays * row_words_ * sizeof(uint32_t))),
      words_(sets_ * kWays * row_words_) {
  CHECK(sets_ > 0 && columns > 0 && columns <= kMaxColumns);
}

std::span<const uint32_t> RecordingTable::Stamp(Blocks start,
                                                uint32_t timestamp) {
  const Row row = RowFor(start, timestamp);
  const size_t count = row[0] & kMaxColumns;
  if (count + 1 == row.size()) {
    row[0] = 0;
    return row.subspan(1);
  }
  row[count + 1] = timestamp;
  ++row[0];
  return {};
}

RecordingTable::Row RecordingTable::RowFor(Blocks start, uint32_t now) {
  const uint32_t header = EmptyHeaderOf(start);
  const size_t first = HashBlock(start, sets_) * kWays;
  // `now` may be a little in the past, so an age can be negative.
  const auto age_of = [now](Row row) {
    return row[0] == 0 ? std::numeric_limits<int32_t>::max()
                       : static_cast<int32_t>(now - row[1]);
  };
  Row oldest;
  for (size_t i = first; i < first + kWays; ++i) {
    const Row row = Row(words_).subspan(i * row_words_, row_words_);
    if ((row[0] & ~kMaxColumns) == header) return row;
    if (oldest.empty() || age_of(row) > age_of(oldest)) oldest = row;
  }
  oldest[0] = header;
  return oldest;
}

}  // namespace prefetchd
