#ifndef PREFETCHD_DRAM_DRAM_TIER_H_
#define PREFETCHD_DRAM_DRAM_TIER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "base/block_map.h"
#include "base/buffer.h"
#include "base/units.h"
#include "dram/adaptive_partition.h"
#include "dram/displaced_blocks.h"
#include "dram/eviction/policy.h"
#include "dram/frame_queues.h"
#include "dram/free_frames.h"
#include "prefetch/api/predictor.h"
#include "prefetch/api/prefetch_tracker.h"

namespace prefetchd {

struct Fetch;

// Where every block is known to be zeroes, as in a simulation, all frames can
// share one block of memory.
enum class Content : uint8_t { kKept, kAllZero };

// The blocks in DRAM, and those on their way there. A frame is the memory for
// one block. For the event loop; no call waits.
//
// Invariants:
//  1. Each frame is free, loading or resident. It is loading from BeginLoad to
//     EndLoad, while a device reads into it.
//  2. A block has at most one frame, and that has the block's current content
//     or will get it. A change of the block takes a loading frame out of the
//     map, so that what was read before the change never becomes resident.
//  3. DRAM never has the only copy of a block, so any resident frame can be
//     evicted at any time. Nobody may hold on to one across a wait.
//  4. At most `capacity` frames are resident. Loading frames come from a
//     reserve beside those, so a load evicts nothing until it has succeeded.
//  5. A resident frame is in exactly one queue: that of the unread prefetches
//     if it has proposers, and otherwise the eviction policy's.
//
// Unread prefetches take a bounded share, so that wrong guesses cannot flush
// the cache. Under the arbiter an AdaptivePartition sets that share.
class DramTier {
 public:
  DramTier(Blocks capacity, Blocks reserve, const EvictionKind& eviction,
           PrefetchTracker& tracker, Content content = Content::kKept);

  // Everything but the `capacity` blocks themselves.
  static Bytes OverheadFor(Blocks capacity, Blocks reserve,
                           const EvictionKind& eviction);

  Blocks capacity() const { return Blocks(capacity_); }
  Blocks resident() const { return Blocks(resident_); }

  // The frame, resident or loading, that has the block's current content.
  std::optional<Frame> Find(Blocks block) const { return map_.Find(block); }

  // The fetch that is loading the frame, or null if it is resident.
  Fetch* LoaderOf(Frame frame) const { return map_[frame].loader; }
  bool IsUnusedPrefetch(Frame frame) const { return ProposersOf(frame) != 0; }
  PredictorMask ProposersOf(Frame frame) const { return map_[frame].proposers; }
  std::span<std::byte> memory() const { return memory_.span(); }
  std::span<std::byte> MemoryOf(Frame frame) const;
  IoBuffer BufferOf(Frame frame) const;

  // Notes that a request reads `bytes`, which overlap the frame. Returns
  // whether it repeats a sector of an earlier request, or was read ahead from
  // the SSD.
  bool Use(Frame frame, ByteRange bytes);

  // Takes a frame from the reserve, which the caller keeps count of. If another
  // frame has `block` already, the new one only soaks up the data.
  Frame BeginLoad(Blocks block, Fetch& loader, PredictorMask proposers);

  // The same, for a block that a read only passes over.
  Frame BeginPassing(Fetch& loader);

  // As BeginLoad, for a block that is read ahead from the SSD. It counts in
  // read_ahead_counts(), and not for a predictor.
  Frame BeginReadAhead(Blocks block, Fetch& loader, PredictorMask proposers) {
    return Take(block,
                {.loader = &loader, .proposers = proposers, .from_ssd = true});
  }
  bool IsUnusedReadAhead(Frame frame) const {
    return IsUnusedPrefetch(frame) && map_[frame].from_ssd;
  }
  const PrefetchCounts& read_ahead_counts() const { return read_ahead_counts_; }

  // Marks a loading prefetch that is to go straight to the SSD.
  void MarkForSsd(Frame frame) { map_[frame].for_ssd = true; }
  bool IsForSsd(Frame frame) const { return map_[frame].for_ssd; }
  // The predictor in whose counts an unread prefetch is.
  PredictorId SourceOf(Frame frame) const {
    return PredictorId(map_[frame].source);
  }

  // Forgets unread prefetches that the SSD has taken. They are not wasted yet.
  void HandOver(BlockRange blocks);

  // Spares a loading prefetch once, when it is due to be evicted unread.
  void GrantSecondChance(Frame frame) { map_[frame].second_chance = true; }

  // Makes the resident ones among `blocks` stay longer, as a read would. They
  // do not count as used.
  void Promote(BlockRange blocks);

  // Promotes one frame. If it is an unread prefetch, `proposers` share in it.
  void Promote(Frame frame, PredictorMask proposers);

  // For the price of space. Call before the blocks begin to load. `absent` of
  // `blocks` have no frame. Reading them costs `seeks`.
  void NoteMiss(BlockRange blocks, uint64_t absent, float seeks = 1);
  void NoteRefetch(Blocks block, float seeks) {
    partition_.NoteReturn(AdaptivePartition::kUsed, block, seeks);
  }
  float space_price() const { return partition_.price(); }

  // Call before a read of `blocks`, `absent` of which have no frame. Returns
  // how many of those, and of the unread prefetches, would be plain hits if
  // nothing were ever prefetched.
  uint64_t TakeDisplaced(BlockRange blocks, uint64_t absent);

  // How many blocks have become resident, and for how many such arrivals the
  // last unread prefetch stayed.
  uint32_t arrivals() const { return arrivals_; }
  uint32_t stay() const { return stay_; }

  // Returns whether the frame became resident. It does not if the load failed,
  // or if the block was changed while it was loading.
  bool EndLoad(Frame frame, bool succeeded);

  // Takes in the new content of all or part of one block. Returns its frame if
  // the whole block is known now.
  std::optional<Frame> Store(IoBuffer written);

  void Invalidate(BlockRange blocks);

  // `warn` is told of each block that is about to be evicted. It may read
  // DRAM, and must not change it.
  void set_eviction_warning(std::function<void(Blocks)> warn) {
    warn_of_eviction_ = std::move(warn);
  }

  // `demote` is offered each prefetch from the disk that is about to be evicted
  // unread, and returns the blocks that the SSD has taken with it, if any. It
  // may read DRAM, and must not change it.
  void set_demotion(std::function<BlockRange(Blocks)> demote) {
    demote_ = std::move(demote);
  }

 private:
  struct FrameState {
    Fetch* loader = nullptr;
    uint32_t arrival = 0;  // The value of arrivals_ when it became resident.
    PredictorMask proposers = 0;  // Until the first use.
    uint8_t sectors_used = 0;     // One bit for each.
    uint8_t source : 4 = 0;       // The proposer in whose counts it is.
    bool second_chance : 1 = false;
    bool from_ssd : 1 = false;
    bool for_ssd : 1 = false;
    bool handed_over : 1 = false;
  };

  PrefetchCounts& CountsOf(const FrameState& state);
  Frame TakeFree(const FrameState& state);
  Frame Take(Blocks block, const FrameState& state);
  void MakeResident(Frame frame);
  void Requeue(Frame unused);
  bool IsDue(Frame oldest_unused) const;
  void MakeRoom();
  void EvictUnused(Frame frame);
  void Drop(Frame frame);
  void Forget(Frame frame);

  const uint32_t capacity_;
  PrefetchTracker& tracker_;
  const Bytes frame_stride_;  // From one frame's memory to the next's.
  Buffer memory_;
  BlockMap<Frame, FrameState> map_;
  std::unique_ptr<EvictionPolicy> policy_;
  FrameQueues unused_prefetches_;
  AdaptivePartition partition_;
  DisplacedBlocks displaced_;
  FreeFrames free_;
  std::function<void(Blocks)> warn_of_eviction_ = [](Blocks /*block*/) {};
  std::function<BlockRange(Blocks)> demote_;
  PrefetchCounts read_ahead_counts_;
  uint32_t resident_ = 0;
  uint32_t arrivals_ = 0;  // Wraps, so only differences are used.
  uint32_t stay_ = capacity_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DRAM_DRAM_TIER_H_
