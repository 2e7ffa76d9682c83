#include "sim/trace_profile.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "sim/sim_result.h"
#include "trace/trace_clock.h"

namespace prefetchd {

void TraceProfiler::ClientTally::Add(Duration time, Bytes added) {
  constexpr size_t kMaxHistory = 512;
  constexpr std::chrono::milliseconds kBatchTime(250);  // As in LogWriter.
  // The reader spaces requests evenly where they have no timestamps.
  has_uneven_gaps |= time != kDefaultGap * static_cast<int64_t>(requests);
  span = time;
  footprint += added;
  if (added > Bytes(0) && time >= batch_end) {
    ++log_tables;
    batch_end = time + kBatchTime;
  }
  if (++requests % stride != 0) return;
  history.push_back(footprint);
  if (history.size() <= kMaxHistory) return;
  for (size_t i = 0; i <= kMaxHistory / 2; ++i) history[i] = history[2 * i];
  history.resize(kMaxHistory / 2 + 1);
  stride *= 2;
}

Bytes TraceProfiler::ClientTally::LateFootprint() const {
  return footprint - history[requests * 3 / 4 / stride];
}

void TraceProfiler::Add(size_t client, std::span<const TraceRequest> batch) {
  for (const TraceRequest& request : batch) {
    const Bytes added = Count(request);
    clients_[client].Add(request.time, added);
    if (added > Bytes(0)) growth_.At(request.time) += added;
  }
}

Bytes TraceProfiler::Count(const TraceRequest& request) {
  const BlockRange blocks = BlocksCovering(request.range);
  if (request.op == Op::kRead) {
    const Blocks added = counter_.Touch(blocks);
    read_ += blocks.size();
    first_read_ += added;
    return ToBytes(added);
  }
  ++changes_;
  if (request.op == Op::kWrite) {
    written_ += blocks.size();
    return ToBytes(counter_.Touch(blocks));
  }
  erased_ = std::min(erased_ + blocks.size(), read_ + written_);
  return Bytes(0);
}

// A log with room to spare evicts nothing. So a read adds a block only the
// first time, or after a change has dropped it. A change adds the blocks that
// it writes, and a drop. At worst each of these entries has a record to itself,
// whose table takes a second slot. The eighth on top covers the segments'
// summaries and the footprint's error.
uint64_t TraceProfiler::MostLogSlots(Bytes footprint) const {
  const Blocks filled =
      std::min(read_, WholeBlocks(footprint) + written_ + erased_);
  return 2 * ((filled + written_).value() + changes_) * 9 / 8;
}

TraceProfile TraceProfiler::Profile(TraceSummary summary) const {
  TraceProfile profile = {
      .summary = std::move(summary),
      .is_exact = counter_.is_exact(),
      .footprint_growth = growth_,
      .first_read_share =
          Ratio(std::min(first_read_, read_).value(), read_.value()),
      .has_times = true,
      .shortest_span = Duration::max()};
  for (const ClientTally& client : clients_) {
    profile.footprint += client.footprint;
    profile.log_tables += ToBytes(client.log_tables);
    profile.late_footprint += client.LateFootprint();
    profile.has_times &= client.has_uneven_gaps && client.span > Duration(0);
    profile.shortest_span = std::min(profile.shortest_span, client.span);
  }
  profile.most_log_slots = MostLogSlots(profile.footprint);
  return profile;
}

}  // namespace prefetchd
