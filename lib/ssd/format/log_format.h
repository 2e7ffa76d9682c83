#ifndef PREFETCHD_SSD_FORMAT_LOG_FORMAT_H_
#define PREFETCHD_SSD_FORMAT_LOG_FORMAT_H_

// The layout and encoding of the log; see docs/cache-format.md.

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// The place of one line on the device, counted from the log's start. A line is
// the SSD's unit of caching: one block or several, known by the first.
using Slot = Quantity<struct SlotTag, uint32_t>;

// A place in the log's history: how many slots the log had used since the
// format. Unlike a Slot, it never comes round again.
using Position = Quantity<struct PositionTag, uint64_t>;

// Chosen at random by each format.
using CacheId = std::array<uint64_t, 2>;

struct LogLayout {
  Bytes offset;
  uint32_t segment_slots = 0;
  uint32_t segments = 0;
  Bytes line_size = kBlockSize;

  bool operator==(const LogLayout&) const = default;

  uint32_t slots() const { return segments * segment_slots; }
  Bytes segment_size() const { return line_size * segment_slots; }
  Blocks line_blocks() const { return WholeBlocks(line_size); }

  // A segment is records, then its summary.
  uint32_t record_slots() const;
  Bytes summary_size() const;
  // How many lines a segment holds at best.
  uint32_t data_slots() const;
  // Whether a segment ends, given the slots and entries that it has so far.
  bool IsFull(uint32_t used_slots, size_t entries) const;

  // Segments are numbered as they are opened, and take their places in turn.
  Position StartOf(uint64_t segment) const {
    return Position(segment * segment_slots);
  }
  Position SummaryOf(uint64_t segment) const {
    return StartOf(segment) + Position(record_slots());
  }
  uint64_t SegmentOf(Position position) const {
    return position.value() / segment_slots;
  }
  Slot SlotOf(Position position) const {
    return Slot(static_cast<uint32_t>(position.value() % slots()));
  }
  Bytes OffsetOf(Slot slot) const { return offset + line_size * slot.value(); }
  Bytes OffsetOf(Position position) const { return OffsetOf(SlotOf(position)); }

  BlockRange LineOf(Blocks block) const {
    // This is on the path of every hit, and the size is a power of two.
    return BlockRange::At(Blocks(block.value() & ~(line_blocks().value() - 1)),
                          line_blocks());
  }
  BlockRange LinesCovering(BlockRange blocks) const {
    return {LineOf(blocks.begin).begin,
            LineOf(blocks.end + line_blocks() - Blocks(1)).begin};
  }
};

// One event in the log. Stored as it is.
struct LogEntry {
  enum class Kind : uint8_t {
    kClean = 1,        // The disk has the same, durably.
    kProvisional = 2,  // The disk has the same, but may not after a power cut.
    kDirty = 3,        // Newer than the disk.
    kLost = 4,         // Was newer than the disk, and could not be read back.
    kDropClean = 5,    // Ends the lines of a range that are not dirty.
    kDropAll = 6,      // Ends all the lines of a range.
  };

  uint64_t block = 0;
  uint32_t checksum = 0;  // For a drop, the range's length in blocks.
  uint16_t slot = 0;      // Within the segment. For a drop, that of its table.
  uint8_t volume = 0;
  Kind kind = Kind::kClean;

  bool operator==(const LogEntry&) const = default;
  bool has_line() const { return kind <= Kind::kLost; }
  bool is_dirty() const { return kind == Kind::kDirty || kind == Kind::kLost; }
  BlockRange dropped() const {
    return BlockRange::At(Blocks(block), Blocks(checksum));
  }
};

// A record's table comes before its lines. A summary repeats all the tables of
// a segment.
enum class TableKind : uint8_t { kRecord = 1, kSummary = 2 };

// Says where a table belongs. One left by another format or another lap of the
// log has another label.
struct TableLabel {
  CacheId cache{};
  Position position;
  TableKind kind = TableKind::kRecord;
};

struct Table {
  uint64_t epoch = 0;  // Of the run that wrote it.
  std::vector<LogEntry> entries;
};

inline constexpr uint32_t kMaxRecordEntries = 252;

// `out` is a whole number of blocks with room for the entries.
void EncodeTable(const TableLabel& label, uint64_t epoch,
                 std::span<const LogEntry> entries, std::span<std::byte> out);

// Nothing unless `in` is an intact table with this label.
std::optional<Table> DecodeTable(const TableLabel& label,
                                 std::span<const std::byte> in);

// Covers the cache's id and the line's address as well as its content, so that
// data in the wrong place fails too. The content is hashed block by block, so
// it need not be in one piece.
class LineChecksum {
 public:
  LineChecksum(const CacheId& cache, Blocks line)
      : state_{cache[0], cache[1], line.value()} {}

  // Takes whole blocks.
  LineChecksum& Add(std::span<const std::byte> content);
  uint32_t value() const { return static_cast<uint32_t>(state_[2]); }

 private:
  std::array<uint64_t, 4> state_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_FORMAT_LOG_FORMAT_H_
