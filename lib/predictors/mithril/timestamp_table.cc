#include "predictors/mithril/timestamp_table.h"

#include <algorithm>

#include "prefetch/api/association.h"

namespace prefetchd {

TimestampTable::TimestampTable(uint32_t rows, uint32_t columns)
    : rows_(rows),
      columns_(columns),
      requests_(rows),
      halves_(size_t{rows} * (columns + 1)) {}

Bytes TimestampTable::MemoryFor(uint32_t rows, uint32_t columns) {
  return BlockMap<Row, Request>::MemoryFor(rows) +
         Bytes(size_t{rows} * (columns + 1) * sizeof(uint16_t));
}

TimestampTable::Row TimestampTable::Add(Blocks start) {
  const Row row = oldest_;
  oldest_ = Row((row.value() + 1) % rows_);
  requests_.Erase(row);
  requests_.Insert(start, row);
  requests_[row] = {};
  return row;
}

void TimestampTable::Stamp(Row row, BlockRange extent, uint32_t timestamp) {
  Request& request = requests_[row];
  const uint32_t column = request.count;
  if (column == 0) halves_[Start(row)] = static_cast<uint16_t>(timestamp >> 16);
  if (column < columns_) {
    halves_[Start(row) + 1 + column] = static_cast<uint16_t>(timestamp);
  }
  request.count = std::min(column + 1, 63U) & 63;
  request.length =
      std::min(extent.size(), Association::kLongest).value() & 1023;
}

BlockRange TimestampTable::ExtentOf(Row row) const {
  return BlockRange::At(requests_.BlockAt(row), Blocks(requests_[row].length));
}

uint32_t TimestampTable::FirstOf(Row row) const {
  return uint32_t{halves_[Start(row)]} << 16 | LowBitsOf(row, 0);
}

}  // namespace prefetchd
