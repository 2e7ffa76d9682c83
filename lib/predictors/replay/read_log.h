#ifndef PREFETCHD_PREDICTORS_REPLAY_READ_LOG_H_
#define PREFETCHD_PREDICTORS_REPLAY_READ_LOG_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/units.h"

namespace prefetchd {

// The latest reads in their order, with an index by first block. Positions
// count up for ever, and 0 is before the first.
class ReadLog {
 public:
  explicit ReadLog(Bytes budget);

  Bytes memory() const;

  // The position of the next read.
  uint64_t end() const { return end_; }
  bool Holds(uint64_t position) const {
    return position > 0 && end_ - position - 1 < extents_.size();
  }
  BlockRange At(uint64_t position) const;

  // Where a read last began at `start`, unless the index has lost that.
  std::optional<uint64_t> Find(Blocks start) const;

  // Makes `read` a part of the last one, if it carries on from that and they
  // are short together.
  bool Extend(BlockRange read);
  void Append(BlockRange read);

  std::string Save() const;
  absl::Status Restore(absl::string_view saved);

 private:
  size_t SlotOf(uint64_t position) const { return position % extents_.size(); }

  std::vector<uint64_t> extents_;  // Packed.
  std::vector<uint32_t> index_;    // The low bits of positions.
  uint64_t end_ = 1;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_REPLAY_READ_LOG_H_
