#include "prefetch/api/association_table.h"

#include <algorithm>

#include "base/block_map.h"
#include "base/byte_stream.h"
#include "prefetch/api/saved_section.h"

namespace prefetchd {

namespace {

// A row's header is its key plus one, a version, whether it has been rewritten,
// and its size. It is 0 while the row changes.
constexpr int kKeyShift = 16;
constexpr int kVersionShift = 6;
constexpr uint64_t kVersions = 1024;
constexpr uint64_t kRewritten = 32;
constexpr uint64_t kSizeMask = 31;

constexpr uint32_t kSavedVersion = 1;

// A reader on a row that is being replaced may be led into another chain.
constexpr int kLongestChain = 64;

bool Names(uint64_t header, Blocks key) {
  return header >> kKeyShift == key.value() + 1;
}

// With half a bucket, and a byte towards its shard.
Bytes RowSize(uint32_t width) { return Bytes(8 * (width + 1) + 4 + 2 + 1); }

}  // namespace

AssociationTable::AssociationTable(Bytes budget, uint32_t width)
    : width_(width),
      capacity_(std::max(static_cast<uint32_t>(budget / RowSize(width)), 1U)),
      buckets_((capacity_ + 1) / 2),
      shards_((capacity_ + kRowsPerShard - 1) / kRowsPerShard) {}

Bytes AssociationTable::memory() const { return RowSize(width_) * capacity_; }

template <typename Table>
auto* AssociationTable::WordsOf(Table& table, uint32_t row) {
  return &table.shards_[(row - 1) / kRowsPerShard]
              .words[(row - 1) % kRowsPerShard * (table.width_ + 1)];
}

template <typename Table>
auto& AssociationTable::NextOf(Table& table, uint32_t row) {
  return table.shards_[(row - 1) / kRowsPerShard]
      .next[(row - 1) % kRowsPerShard];
}

uint32_t AssociationTable::Locate(Blocks key) const {
  uint32_t row = buckets_[HashBlock(key, buckets_.size())];
  for (int steps = 0; row != 0 && steps < kLongestChain; ++steps) {
    if (Names(*WordsOf(*this, row), key)) return row;
    row = NextOf(*this, row);
  }
  return 0;
}

AssociationTable::Row AssociationTable::Find(Blocks key) const {
  const uint32_t place = Locate(key);
  if (place == 0) return {};
  const Word* words = WordsOf(*this, place);
  const uint64_t header = words[0];
  Row row;
  while (row.size < (header & kSizeMask)) row.Append(words[row.size + 1]);
  return Names(header, key) && words[0] == header ? row : Row();
}

void AssociationTable::Put(Blocks key, const Row& row) {
  const uint32_t known = Locate(key);
  if (known == 0 && row.size == 0) return;
  const uint32_t place = known != 0 ? known : TakeRow();
  const size_t size = std::min<size_t>(row.size, width_);
  Word* words = WordsOf(*this, place);
  words[0] = 0;
  for (size_t i = 0; i < size; ++i) words[i + 1] = row.store[i];
  words[0] = (key.value() + 1) << kKeyShift |
             (++writes_ % kVersions) << kVersionShift |
             (known != 0 && size > 0 ? kRewritten : 0) | size;
  if (known == 0) {
    Link& bucket = buckets_[HashBlock(key, buckets_.size())];
    NextOf(*this, place) = bucket.load();
    bucket = place;
  }
}

void AssociationTable::Clear() {
  for (Link& bucket : buckets_) bucket = 0;
  used_ = hand_ = 0;
}

std::string AssociationTable::Save() const {
  ByteWriter out = BeginSection(kSavedVersion);
  // The oldest first, so that a smaller table keeps the newest.
  for (uint32_t i = 0; i < used_ && !IsFull(out); ++i) {
    const Word* words = WordsOf(*this, (hand_ + i) % used_ + 1);
    const auto size = static_cast<uint8_t>(words[0] & kSizeMask);
    if (size == 0) continue;
    out.Put((words[0] >> kKeyShift) - 1);
    out.Put(size);
    for (const Word& word : std::span(words + 1, size)) out.Put(word.load());
  }
  return out.Finish();
}

absl::Status AssociationTable::Restore(absl::string_view saved) {
  return ReadSection(saved, kSavedVersion, [this](ByteReader& in) {
    const Blocks key(in.Get<uint64_t>());
    const auto size = in.Get<uint8_t>();
    if (key >= WholeBlocks(kMaxVolumeSize) || size > kMaxWidth) return false;
    Row row;
    while (row.size < size) row.Append(in.Get<uint64_t>());
    if (size <= width_) Put(key, row);
    return true;
  });
}

uint32_t AssociationTable::TakeRow() {
  if (used_ == allocated_ && allocated_ < capacity_) {
    const size_t rows = std::min(kRowsPerShard, capacity_ - allocated_);
    shards_[allocated_ / kRowsPerShard] = {
        std::vector<Word>(rows * (width_ + 1)), std::vector<Link>(rows)};
    allocated_ += static_cast<uint32_t>(rows);
  }
  if (used_ < capacity_) return ++used_;
  do {
    hand_ = hand_ % capacity_ + 1;
  } while ((WordsOf(*this, hand_)->fetch_and(~kRewritten) & kRewritten) != 0);
  Unlink(hand_);
  return hand_;
}

void AssociationTable::Unlink(uint32_t row) {
  const Blocks key((*WordsOf(*this, row) >> kKeyShift) - 1);
  Link* link = &buckets_[HashBlock(key, buckets_.size())];
  while (*link != row) link = &NextOf(*this, *link);
  *link = NextOf(*this, row).load();
}

}  // namespace prefetchd
