#ifndef PREFETCHD_PREDICTORS_GNN_FORECAST_TABLE_H_
#define PREFETCHD_PREDICTORS_GNN_FORECAST_TABLE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "base/units.h"
#include "predictors/gnn/vocabulary.h"

namespace prefetchd {

struct Forecast {
  Move move;
  float chance = 0;
};

// The last two deltas, the newest first.
using DeltaPair = std::array<int64_t, 2>;

// Stands in a pair for a delta without a class. If it is the newer of the two,
// it stands for both.
inline constexpr int64_t kAnyDelta = std::numeric_limits<int64_t>::min();

// What the network last said after each pair of deltas. The model thread hears
// of a read too late to fetch the very next one, so the event loop looks that
// up here. One thread writes while another reads, and neither waits.
class ForecastTable {
 public:
  // For a network with this many classes.
  explicit ForecastTable(uint32_t classes) : rows_(RowsFor(classes)) {}
  static Bytes MemoryFor(uint32_t classes) {
    return Bytes(RowsFor(classes) * sizeof(Row));
  }

  void Publish(DeltaPair after, Forecast forecast);

  // Falls back on the pairs with kAnyDelta.
  std::optional<Forecast> Find(DeltaPair after) const;

 private:
  // `check` is the key's hash mixed with `move`, and has the chance in its low
  // byte. A row that is read half written therefore fails to match.
  struct Row {
    std::atomic<uint64_t> check = 0;
    std::atomic<uint64_t> move = 0;
  };

  static size_t RowsFor(uint32_t classes);
  std::optional<Forecast> FindExactly(DeltaPair after) const;

  std::vector<Row> rows_;  // A power of two of them.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_GNN_FORECAST_TABLE_H_
