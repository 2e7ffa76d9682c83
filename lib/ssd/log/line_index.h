#ifndef PREFETCHD_SSD_LOG_LINE_INDEX_H_
#define PREFETCHD_SSD_LOG_LINE_INDEX_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "base/block_map.h"
#include "base/huge_pages.h"
#include "ssd/format/log_format.h"

namespace prefetchd {

struct LineState {
  // A recovery may take it for newer than the disk.
  bool dirty : 1 = false;
  // Dirty, but the disk has the same by now, durably. It stays dirty until the
  // log's mark has passed it, which happens in the log's order.
  bool copied : 1 = false;
  bool moved : 1 = false;    // Dirty, and older than its place in the log.
  bool damaged : 1 = false;  // It has failed its checksum.
  // The log will forget it once it is clean: a direct change has begun on it.
  bool doomed : 1 = false;
  bool stuck : 1 = false;  // The disk has refused it.
  uint8_t reinsertions : 2 =
      0;  // How many more times it is kept when reclaimed.
  // It was prefetched in this run, and no client has read it yet.
  bool unread : 1 = false;
  uint8_t source : 4 = 0;  // The predictor that asked for an unread line.
};

// Which slot of the log has the newest copy of each line, in 19 bytes a slot.
class LineIndex {
 public:
  // In lines.
  struct Counts {
    uint64_t held = 0;
    uint64_t unread = 0;
    uint64_t dirty = 0;
    // Parts of `dirty`.
    uint64_t copied = 0;
    uint64_t lost = 0;   // Damaged, and not copied.
    uint64_t stuck = 0;  // Stuck, and neither of those.
  };

  explicit LineIndex(uint32_t slots)
      : map_(slots), checksums_(HugeVector<uint32_t>(slots)) {}

  static Bytes MemoryFor(uint32_t slots) {
    return BlockMap<Slot, LineState>::MemoryFor(slots) +
           Bytes(slots * sizeof(uint32_t));
  }

  const Counts& counts() const { return counts_; }

  std::optional<Slot> Find(Blocks line) const { return map_.Find(line); }
  bool Holds(Slot slot) const { return map_.Holds(slot); }
  bool HoldsDirty(Slot slot) const {
    return Holds(slot) && StateAt(slot).dirty;
  }
  bool LacksOnDisk(Slot slot) const {
    return HoldsDirty(slot) && !StateAt(slot).copied;
  }
  // Whether the last try to clean it has failed.
  bool IsBeyondCleaning(Slot slot) const {
    return LacksOnDisk(slot) && (StateAt(slot).damaged || StateAt(slot).stuck);
  }
  Blocks LineAt(Slot slot) const { return map_.BlockAt(slot); }
  uint32_t ChecksumAt(Slot slot) const { return checksums_[slot.value()]; }
  LineState StateAt(Slot slot) const { return map_[slot]; }

  // Replaces any other copy of the line, and whatever the slot held.
  void Put(Blocks line, Slot slot, uint32_t checksum, LineState state) {
    if (const std::optional<Slot> old = Find(line)) Erase(*old);
    Erase(slot);
    map_.Insert(line, slot);
    map_[slot] = state;
    checksums_[slot.value()] = checksum;
    Count(state, 1);
  }

  // Calls `change(LineState&)` for a slot that holds a line.
  template <typename Change>
  void Update(Slot slot, const Change& change) {
    Count(map_[slot], -1);
    change(map_[slot]);
    Count(map_[slot], 1);
  }

  // Does nothing if the slot is vacant.
  void Erase(Slot slot) {
    if (!Holds(slot)) return;
    Count(map_[slot], -1);
    if (map_[slot].unread) note_waste_(map_[slot].source);
    map_.Erase(slot);
  }

  // `note` is told the source of each line that leaves the index unread.
  void OnWaste(std::function<void(uint8_t)> note) {
    note_waste_ = std::move(note);
  }

  // Calls `visit(slot)`, which may erase it, for each line that starts in
  // `blocks`.
  template <typename Visitor>
  void ForEachIn(BlockRange blocks, const Visitor& visit) {
    map_.ForEachIn(blocks, visit);
  }

  // Does what a drop in the log says.
  void Drop(BlockRange blocks, bool dirty_too) {
    ForEachIn(blocks, [&](Slot slot) {
      if (dirty_too || !StateAt(slot).dirty) {
        Erase(slot);
      } else {
        Update(slot, [](LineState& state) {
          state.doomed = true;
          state.copied = false;
        });
      }
    });
  }

 private:
  void Count(LineState state, int change) {
    counts_.held += change;
    if (state.unread) counts_.unread += change;
    if (!state.dirty) return;
    counts_.dirty += change;
    if (state.copied) {
      counts_.copied += change;
    } else if (state.damaged) {
      counts_.lost += change;
    } else if (state.stuck) {
      counts_.stuck += change;
    }
  }

  BlockMap<Slot, LineState> map_;
  std::vector<uint32_t> checksums_;  // By slot.
  Counts counts_;
  std::function<void(uint8_t)> note_waste_ = [](uint8_t /*source*/) {};
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_LOG_LINE_INDEX_H_
