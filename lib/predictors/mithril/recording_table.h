#ifndef PREFETCHD_PREDICTORS_MITHRIL_RECORDING_TABLE_H_
#define PREFETCHD_PREDICTORS_MITHRIL_RECORDING_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// When each of many requests was recorded, until it is ready for mining. A
// timestamp is the count of recorded requests, and wraps.
//
// How many requests it holds decides how far apart two reads of one may be, so
// rows are small. A row has a 26-bit fingerprint of the request's first block
// in place of its extent, and takes 8 bytes with one timestamp. A new request
// replaces the one with the oldest first timestamp of the eight in its set.
class RecordingTable {
 public:
  static constexpr uint32_t kMaxColumns = 63;

  // A row keeps up to `columns` timestamps.
  RecordingTable(Bytes budget, uint32_t columns);

  Bytes memory() const { return Bytes(words_.size() * sizeof(uint32_t)); }

  // Adds the timestamp to the request's row, and returns nothing. If that row
  // is full, it is given up instead, and its timestamps are returned. They last
  // until the next call.
  std::span<const uint32_t> Stamp(Blocks start, uint32_t timestamp);

 private:
  // A header, with the fingerprint above the count, and then the timestamps.
  using Row = std::span<uint32_t>;

  Row RowFor(Blocks start, uint32_t now);

  const size_t row_words_;
  const size_t sets_;
  std::vector<uint32_t> words_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_MITHRIL_RECORDING_TABLE_H_
