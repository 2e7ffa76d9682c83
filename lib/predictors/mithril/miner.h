#ifndef PREFETCHD_PREDICTORS_MITHRIL_MINER_H_
#define PREFETCHD_PREDICTORS_MITHRIL_MINER_H_

#include <chrono>
#include <cstdint>
#include <span>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "predictors/mithril/recording_table.h"
#include "predictors/mithril/timestamp_table.h"
#include "prefetch/api/association_table.h"

namespace prefetchd {

struct MithrilOptions {
  // A request is mined once it has been recorded this often. At least 2.
  uint32_t min_support = 2;
  // One recorded more often than this between minings is left to the cache.
  uint32_t max_support = 8;
  // How many recorded requests apart two may be and still be associated.
  uint32_t lookahead = 50;
  // Mining runs when this many requests are ready for it.
  uint32_t mining_rows = 1250;
  // It also runs this long after the first was, so that a quiet volume learns.
  Duration mining_interval = std::chrono::seconds(2);
  // How many associations a request keeps.
  uint32_t prefetch_list = 2;
  // How many associations in a row a read follows.
  uint32_t depth = 1;
  // Whether reads that the cache serves by itself are recorded too.
  bool record_all = false;
  bool second_chance = true;
};

// The learning half of Mithril: records when each request was seen, and pairs
// up those that were seen close together every time. It publishes Associations,
// the newest first and the strong ones marked. For use by one thread.
class MithrilMiner {
 public:
  // `budget` covers the recording and mining tables.
  MithrilMiner(const MithrilOptions& options, Bytes budget,
               AssociationTable& associations);

  Bytes memory() const;
  // The part of it that the options fix.
  static Bytes MiningMemory(const MithrilOptions& options);

  // Mines too, when that is due.
  void Record(BlockRange extent, Time now);

  // Publishes the associations among the requests that are ready.
  void Mine();

 private:
  using Row = TimestampTable::Row;

  enum class Strength : uint8_t { kNone, kWeak, kStrong };

  void MakeReady(std::span<const uint32_t> recorded, BlockRange extent,
                 Time now);
  void CarryOver(Row mined);
  Strength Compare(Row first, Row second) const;
  void AssociateWithLater(Row row, std::span<const Row> later);
  void Weaken(Blocks key);
  void Publish(Blocks key, BlockRange extent, bool strong);

  const MithrilOptions options_;
  AssociationTable& associations_;
  // It is a column short: the timestamp that fills a row moves it on.
  RecordingTable recording_;
  TimestampTable mining_;
  std::vector<Row> ready_;  // The rows of mining_ that are in use.
  uint32_t clock_ = 0;
  Time mining_due_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_MITHRIL_MINER_H_
