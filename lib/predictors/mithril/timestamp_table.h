#ifndef PREFETCHD_PREDICTORS_MITHRIL_TIMESTAMP_TABLE_H_
#define PREFETCHD_PREDICTORS_MITHRIL_TIMESTAMP_TABLE_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "base/block_map.h"
#include "base/units.h"

namespace prefetchd {

// When each request that is ready for mining was recorded. A request is known
// by its first block, and a new one replaces the oldest.
//
// A timestamp is the count of recorded requests. A row's first is kept whole,
// and the others as their low 16 bits. All of them wrap, so only differences
// have a meaning.
class TimestampTable {
 public:
  using Row = Quantity<struct RowTag, uint32_t>;

  // A row keeps `columns` timestamps, and counts up to 63.
  TimestampTable(uint32_t rows, uint32_t columns);
  static Bytes MemoryFor(uint32_t rows, uint32_t columns);

  std::optional<Row> Find(Blocks start) const { return requests_.Find(start); }
  Row Add(Blocks start);
  // The row can still be read, until it is added again.
  void Erase(Row row) { requests_.Erase(row); }

  void Stamp(Row row, BlockRange extent, uint32_t timestamp);

  uint32_t CountOf(Row row) const { return requests_[row].count; }
  BlockRange ExtentOf(Row row) const;
  uint32_t FirstOf(Row row) const;
  uint16_t LowBitsOf(Row row, uint32_t column) const {
    return halves_[Start(row) + 1 + column];
  }

 private:
  struct Request {
    uint16_t length : 10 = 0;  // In blocks, when last seen.
    uint16_t count : 6 = 0;
  };

  size_t Start(Row row) const { return size_t{row.value()} * (columns_ + 1); }

  const uint32_t rows_;
  const uint32_t columns_;
  BlockMap<Row, Request> requests_;
  // For each row, the high half of its first timestamp, then the low halves.
  std::vector<uint16_t> halves_;
  Row oldest_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_MITHRIL_TIMESTAMP_TABLE_H_
