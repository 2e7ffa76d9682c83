#ifndef PREFETCHD_CACHE_DRAM_TIER_H_
#define PREFETCHD_CACHE_DRAM_TIER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "base/block_map.h"
#include "base/buffer.h"
#include "base/units.h"
#include "cache/displaced_blocks.h"
#include "cache/eviction/policy.h"
#include "cache/frame_queues.h"
#include "cache/free_frames.h"
#include "cache/space_market.h"
#include "prefetch/engine.h"
#include "prefetch/predictor.h"

namespace prefetchd {

struct Fetch;

// Where every block is known to be zeroes, as in a simulation, all frames can
// share one block of memory.
enum class Content : uint8_t { kKept, kAllZero };

// The blocks in DRAM, and those on their way there.
//
// A frame is loading while a device reads into it, and then resident. Loading
// frames come from a reserve beside the capacity, so a load evicts nothing
// until it has succeeded. Nobody holds on to a resident frame across a wait, so
// any of them can be evicted at any time.
//
// Prefetched blocks that nobody has read yet queue apart from the rest and take
// a bounded share, so that wrong guesses cannot flush the cache. Under the
// arbiter a SpaceMarket sets that share.
class DramTier {
 public:
  DramTier(Blocks capacity, Blocks reserve, const EvictionKind& eviction,
           PrefetchEngine& engine, Content content = Content::kKept);

  // Everything but the `capacity` blocks themselves.
  static Bytes OverheadFor(Blocks capacity, Blocks reserve,
                           const EvictionKind& eviction);

  Blocks capacity() const { return Blocks(capacity_); }
  Blocks resident() const { return Blocks(resident_); }

  // The frame, resident or loading, that has the block's current content.
  std::optional<Frame> Find(Blocks block) const { return map_.Find(block); }

  // The fetch that is loading the frame, or null if it is resident.
  Fetch* LoaderOf(Frame frame) const { return map_[frame].loader; }
  bool IsUnusedPrefetch(Frame frame) const { return SponsorsOf(frame) != 0; }
  Sponsors SponsorsOf(Frame frame) const { return map_[frame].sponsors; }
  std::span<std::byte> memory() const { return memory_.span(); }
  std::span<std::byte> MemoryOf(Frame frame) const;
  Window WindowOf(Frame frame) const;

  // Notes that a request reads `bytes`, which overlap the frame. Returns
  // whether it repeats a sector of an earlier request.
  bool Use(Frame frame, ByteRange bytes);

  // Takes a frame from the reserve, which the caller keeps count of. If another
  // frame has `block` already, the new one only soaks up the data.
  Frame BeginLoad(Blocks block, Fetch& loader, Sponsors sponsors);

  // The same, for a block that a read only passes over.
  Frame BeginPassing(Fetch& loader);

  // Takes back the credit for a loading frame that a request has asked for by
  // itself.
  void Disown(Frame frame);

  // Spares a loading prefetch once, when it is due to be evicted unread.
  void GrantSecondChance(Frame frame) { map_[frame].second_chance = true; }

  // Makes the resident ones among `blocks` stay longer, as a read would. They
  // do not count as used.
  void Promote(BlockRange blocks);

  // Promotes one frame. If it is an unread prefetch, `sponsors` share in it.
  void Second(Frame frame, Sponsors sponsors);

  // For the price of space. Call before the blocks begin to load. Prefetching
  // the block costs `seeks`.
  void NoteMiss(BlockRange blocks);
  void NoteRefetch(Blocks block, float seeks) {
    market_.NoteReturn(SpaceMarket::kUsed, block, seeks);
  }
  float space_price() const { return market_.price(); }

  // Call before a read of `blocks`. Returns how many of those that are absent
  // or unread prefetches would be plain hits if nothing were ever prefetched.
  uint64_t TakeDisplaced(BlockRange blocks);

  // How many blocks have become resident, and for how many such arrivals the
  // last unread prefetch stayed.
  uint32_t arrivals() const { return arrivals_; }
  uint32_t stay() const { return stay_; }

  // Returns whether the frame became resident. It does not if the load failed,
  // or if the block was changed while it was loading.
  bool EndLoad(Frame frame, bool succeeded);

  // Takes in the new content of all or part of one block. Returns its frame if
  // the whole block is known now.
  std::optional<Frame> Store(Window written);

  void Invalidate(BlockRange blocks);

  // `warn` is told of each block that is about to be evicted. It may read
  // DRAM, and must not change it.
  void set_eviction_warning(std::function<void(Blocks)> warn) {
    warn_of_eviction_ = std::move(warn);
  }

 private:
  struct FrameState {
    Fetch* loader = nullptr;
    uint32_t arrival = 0;   // The value of arrivals_ when it became resident.
    Sponsors sponsors = 0;  // Until the first use.
    uint8_t sectors_used = 0;  // One bit for each.
    uint8_t source : 7 = 0;    // The sponsor in whose counts it is.
    bool second_chance : 1 = false;
  };

  PrefetchCounts& CountsOf(const FrameState& state);
  Frame TakeFree(const FrameState& state);
  Frame Take(Blocks block, const FrameState& state);
  void MakeResident(Frame frame);
  void Requeue(Frame unused);
  bool IsDue(Frame oldest_unused) const;
  void MakeRoom();
  void Drop(Frame frame);
  void Forget(Frame frame);

  const uint32_t capacity_;
  PrefetchEngine& engine_;
  const Bytes frame_stride_;  // From one frame's memory to the next's.
  Buffer memory_;
  BlockMap<Frame, FrameState> map_;
  std::unique_ptr<EvictionPolicy> policy_;
  FrameQueues unused_prefetches_;
  SpaceMarket market_;
  DisplacedBlocks displaced_;
  FreeFrames free_;
  std::function<void(Blocks)> warn_of_eviction_ = [](Blocks /*block*/) {};
  uint32_t resident_ = 0;
  uint32_t arrivals_ = 0;  // Wraps, so only differences are used.
  uint32_t stay_ = capacity_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_DRAM_TIER_H_
