#ifndef PREFETCHD_BASE_BLOCK_MAP_H_
#define PREFETCHD_BASE_BLOCK_MAP_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "base/huge_pages.h"
#include "base/units.h"
#include "glog/logging.h"

namespace prefetchd {

// Spreads blocks over `buckets`, of which there are fewer than 2^32. Unlike
// absl::Hash it is the same in every process, so that runs can be repeated.
inline size_t HashBlock(Blocks block, size_t buckets) {
  constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  uint64_t hash = block.value() * kGoldenRatio;
  hash = (hash ^ hash >> 32) * kGoldenRatio;
  return (hash >> 32) * buckets >> 32;
}

struct NoValue {};

// Tells which of a fixed number of places holds a block, and which block a
// place holds. `Place` is a 32-bit Quantity. Every place has a `Value`, whether
// it holds a block or not.
//
// This is a chained hash table whose nodes are the places themselves. Unlike a
// general map it never allocates or rehashes, and with a value of up to two
// bytes it takes 15 bytes a place, which decides how large a cache can be.
template <typename Place, typename Value>
class BlockMap {
 public:
  static constexpr uint32_t kMaxPlaces =
      std::numeric_limits<uint32_t>::max() - 1;

  explicit BlockMap(uint32_t places)
      : nodes_(HugeVector<Node>(places)),
        buckets_(HugeVector(BucketsFor(places), kEnd)) {}

  static Bytes MemoryFor(uint32_t places) {
    return Bytes(places * sizeof(Node) + BucketsFor(places) * sizeof(uint32_t));
  }

  // How many places hold a block.
  uint32_t size() const { return size_; }

  std::optional<Place> Find(Blocks block) const {
    for (uint32_t i = buckets_[BucketOf(block)]; i != kEnd;
         i = nodes_[i].next) {
      if (BlockAt(Place(i)) == block) return Place(i);
    }
    return std::nullopt;
  }

  bool Holds(Place place) const {
    return nodes_[place.value()].next != kVacant;
  }

  // The block that `place` holds, or last held.
  Blocks BlockAt(Place place) const {
    const Node& node = nodes_[place.value()];
    return Blocks(uint64_t{node.block_high} << 32 | node.block_low);
  }

  Value& operator[](Place place) { return nodes_[place.value()].value; }
  const Value& operator[](Place place) const {
    return nodes_[place.value()].value;
  }

  // `place` must be vacant, and `block` below 2^48 and in no other place.
  void Insert(Blocks block, Place place) {
    DCHECK(!Holds(place) && !Find(block));
    DCHECK_EQ(block.value() >> 48, 0U);
    Node& node = nodes_[place.value()];
    uint32_t& bucket = buckets_[BucketOf(block)];
    node.block_low = static_cast<uint32_t>(block.value());
    node.block_high = static_cast<uint16_t>(block.value() >> 32);
    node.next = bucket;
    bucket = place.value();
    ++size_;
  }

  // Does nothing if `place` is vacant.
  void Erase(Place place) {
    if (!Holds(place)) return;
    uint32_t* link = &buckets_[BucketOf(BlockAt(place))];
    while (*link != place.value()) link = &nodes_[*link].next;
    *link = nodes_[place.value()].next;
    nodes_[place.value()].next = kVacant;
    --size_;
  }

  // Calls `visit(place)`, which may erase it, for each block held in `range`.
  // However long the range, this takes no longer than one pass over the map.
  template <typename Visitor>
  void ForEachIn(BlockRange range, const Visitor& visit) {
    if (range.size().value() <= nodes_.size()) {
      for (Blocks block = range.begin; block < range.end && size_ > 0;
           ++block) {
        if (const std::optional<Place> place = Find(block)) visit(*place);
      }
      return;
    }
    for (Place place; place.value() < nodes_.size() && size_ > 0; ++place) {
      if (Holds(place) && range.Contains(BlockAt(place))) visit(place);
    }
  }

 private:
  static constexpr uint32_t kEnd = kMaxPlaces;
  static constexpr uint32_t kVacant = kMaxPlaces + 1;

  struct Node {
    uint32_t next = kVacant;
    uint32_t block_low = 0;
    uint16_t block_high = 0;
    Value value{};
  };

  static size_t BucketsFor(uint32_t places) {
    return size_t{places} * 3 / 4 + 1;
  }

  // Neighbouring blocks get neighbouring buckets, so that looking up a long
  // request misses the processor's cache a few times, and not for each block.
  size_t BucketOf(Blocks block) const {
    constexpr uint64_t kGroup = 64;
    const size_t bucket =
        HashBlock(block / kGroup, buckets_.size()) + block.value() % kGroup;
    return bucket < buckets_.size() ? bucket : bucket % buckets_.size();
  }

  std::vector<Node> nodes_;
  std::vector<uint32_t> buckets_;
  uint32_t size_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_BLOCK_MAP_H_
