#ifndef PREFETCHD_PREFETCH_API_ASSOCIATION_TABLE_H_
#define PREFETCHD_PREFETCH_API_ASSOCIATION_TABLE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/units.h"

namespace prefetchd {

// What a miner has found: for a request that starts at some block, a short row
// of words, most often packed Associations. One thread writes while others
// read, and none waits. A reader gets a whole row, or none if it is changing.
//
// Rows are allocated a shard at a time. Once the budget is spent, a new key
// replaces the oldest that has not been rewritten lately.
class AssociationTable {
 public:
  static constexpr uint32_t kMaxWidth = 16;
  static constexpr uint32_t kRowsPerShard = 2000;

  struct Row {
    std::span<const uint64_t> words() const { return {store.data(), size}; }
    void Append(uint64_t word) { store[size++] = word; }

    std::array<uint64_t, kMaxWidth> store{};
    size_t size = 0;
  };

  // A row holds up to `width` words.
  AssociationTable(Bytes budget, uint32_t width);

  uint32_t width() const { return width_; }
  Bytes memory() const;  // With every shard allocated.

  // For the writer. An empty row takes back what the key had.
  void Put(Blocks key, const Row& row);
  void Clear();

  // For the writer too: a section of the learned state. Rows that are too wide
  // for this table are left out.
  std::string Save() const;
  absl::Status Restore(absl::string_view saved);

  // For any thread.
  Row Find(Blocks key) const;

 private:
  // Rows are numbered from 1, so that 0 ends a bucket's chain.
  using Link = std::atomic<uint32_t>;
  using Word = std::atomic<uint64_t>;

  struct Shard {
    std::vector<Word> words;  // For each row, a header and `width_` words.
    std::vector<Link> next;
  };

  // Shards are reached only through links, which are set after they are filled.
  template <typename Table>
  static auto* WordsOf(Table& table, uint32_t row);
  template <typename Table>
  static auto& NextOf(Table& table, uint32_t row);

  uint32_t Locate(Blocks key) const;
  uint32_t TakeRow();
  void Unlink(uint32_t row);

  const uint32_t width_;
  const uint32_t capacity_;
  std::vector<Link> buckets_;
  std::vector<Shard> shards_;
  uint32_t allocated_ = 0;
  uint32_t used_ = 0;
  uint32_t hand_ = 0;  // The row that was last considered for replacement.
  uint64_t writes_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_ASSOCIATION_TABLE_H_
