#include "ssd/format/log_format.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <type_traits>

#include "glog/logging.h"
#include "ssd/format/block_hash.h"

namespace prefetchd {

namespace {

static_assert(std::endian::native == std::endian::little);

using Magic = std::array<char, 8>;
constexpr Magic kTableMagic = {'P', 'F', 'D', 'T', 'A', 'B', 'L', 'E'};

struct TableHeader {
  uint64_t checksum = 0;  // Of the rest of the header, and the entries.
  Magic magic = kTableMagic;
  CacheId cache{};
  uint64_t epoch = 0;
  uint64_t position = 0;
  uint32_t kind = 0;
  uint32_t entries = 0;
  uint64_t reserved = 0;
};
static_assert(sizeof(TableHeader) == 64 && sizeof(LogEntry) == 16);
static_assert(std::has_unique_object_representations_v<TableHeader> &&
              std::has_unique_object_representations_v<LogEntry>);

constexpr size_t TableSize(size_t entries) {
  return sizeof(TableHeader) + entries * sizeof(LogEntry);
}
static_assert(TableSize(kMaxRecordEntries) == kBlockSize.value());

uint64_t TableChecksum(std::span<const std::byte> table, size_t entries) {
  const auto covered =
      table.first(TableSize(entries)).subspan(sizeof(uint64_t));
  return XXH3_64bits(covered.data(), covered.size());
}

}  // namespace

Bytes LogLayout::summary_size() const {
  return Bytes(TableSize(segment_slots)).RoundUp(kBlockSize);
}

uint32_t LogLayout::record_slots() const {
  return segment_slots -
         static_cast<uint32_t>(summary_size().RoundUp(line_size) / line_size);
}

uint32_t LogLayout::data_slots() const {
  const uint32_t records =
      (record_slots() + kMaxRecordEntries) / (kMaxRecordEntries + 1);
  return record_slots() - records;
}

bool LogLayout::IsFull(uint32_t used_slots, size_t entries) const {
  // The next entry may need a table and a line.
  return used_slots + 2 > record_slots() ||
         TableSize(entries + 1) > summary_size().value();
}

void EncodeTable(const TableLabel& label, uint64_t epoch,
                 std::span<const LogEntry> entries, std::span<std::byte> out) {
  CHECK_LE(TableSize(entries.size()), out.size());
  const TableHeader header = {.cache = label.cache,
                              .epoch = epoch,
                              .position = label.position.value(),
                              .kind = static_cast<uint32_t>(label.kind),
                              .entries = static_cast<uint32_t>(entries.size())};
  std::ranges::fill(out, std::byte{0});
  std::memcpy(out.data(), &header, sizeof(header));
  std::ranges::copy(std::as_bytes(entries),
                    out.subspan(sizeof(header)).begin());
  const uint64_t checksum = TableChecksum(out, entries.size());
  std::memcpy(out.data(), &checksum, sizeof(checksum));
}

std::optional<Table> DecodeTable(const TableLabel& label,
                                 std::span<const std::byte> in) {
  TableHeader header;
  if (in.size() < sizeof(header)) return std::nullopt;
  std::memcpy(&header, in.data(), sizeof(header));
  if (header.magic != kTableMagic || header.cache != label.cache ||
      header.position != label.position.value() ||
      header.kind != static_cast<uint32_t>(label.kind) ||
      TableSize(header.entries) > in.size() ||
      header.checksum != TableChecksum(in, header.entries)) {
    return std::nullopt;
  }
  Table table = {header.epoch, std::vector<LogEntry>(header.entries)};
  std::ranges::copy(in.first(TableSize(header.entries)).subspan(sizeof(header)),
                    std::as_writable_bytes(std::span(table.entries)).begin());
  return table;
}

LineChecksum& LineChecksum::Add(std::span<const std::byte> content) {
  for (; !content.empty(); content = content.subspan(kBlockSize.value())) {
    // Hashing twice is faster than seeding the hash of the content.
    state_[3] = HashContent(content.data());
    state_[2] = XXH3_64bits(state_.data(), sizeof(state_));
  }
  return *this;
}

}  // namespace prefetchd
