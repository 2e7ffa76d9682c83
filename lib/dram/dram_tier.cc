#include "dram/dram_tier.h"

#include <algorithm>
#include <bit>

#include "glog/logging.h"

namespace prefetchd {

namespace {

uint32_t Count(Blocks blocks) { return static_cast<uint32_t>(blocks.value()); }

uint8_t SectorMask(ByteRange block, ByteRange bytes) {
  const ByteRange part = block.Intersect(bytes);
  const uint64_t first = WholeSectors(part.begin - block.begin).value();
  const uint64_t count = WholeSectors(part.size()).value();
  return static_cast<uint8_t>(((1U << count) - 1) << first);
}

}  // namespace

DramTier::DramTier(Blocks capacity, Blocks reserve,
                   const EvictionKind& eviction, PrefetchTracker& tracker,
                   Content content)
    : capacity_(Count(capacity)),
      tracker_(tracker),
      frame_stride_(content == Content::kKept ? kBlockSize : Bytes(0)),
      memory_(frame_stride_ * (Count(capacity + reserve) - 1) + kBlockSize),
      map_(Count(capacity + reserve)),
      policy_(eviction.make(Count(capacity + reserve), capacity_)),
      unused_prefetches_(Count(capacity + reserve), 1),
      partition_(capacity_),
      displaced_(capacity_),
      free_(Count(capacity + reserve)) {}

Bytes DramTier::OverheadFor(Blocks capacity, Blocks reserve,
                            const EvictionKind& eviction) {
  const uint32_t frames = Count(capacity + reserve);
  return ToBytes(reserve) + BlockMap<Frame, FrameState>::MemoryFor(frames) +
         eviction.memory_for(frames, Count(capacity)) +
         FrameQueues::MemoryFor(frames) + AdaptivePartition::memory() +
         DisplacedBlocks::MemoryFor(Count(capacity)) +
         FreeFrames::MemoryFor(frames);
}

std::span<std::byte> DramTier::MemoryOf(Frame frame) const {
  return memory_.Slice(frame_stride_ * frame.value(), kBlockSize);
}

IoBuffer DramTier::BufferOf(Frame frame) const {
  return {BytesOf(map_.BlockAt(frame)), MemoryOf(frame).data()};
}

bool DramTier::Use(Frame frame, ByteRange bytes) {
  DCHECK(map_.Holds(frame));
  DCHECK(bytes.Overlaps(BytesOf(map_.BlockAt(frame))));
  FrameState& state = map_[frame];
  const Blocks block = map_.BlockAt(frame);
  const bool loading = state.loader != nullptr;
  const uint8_t sectors = SectorMask(BytesOf(block), bytes);
  const bool repeat =
      (state.sectors_used & sectors) != 0 || IsUnusedReadAhead(frame);
  state.sectors_used |= sectors;

  if (state.proposers != 0) {
    PrefetchCounts& counts = CountsOf(state);
    state.proposers = 0;
    ++counts.used;
    if (loading) {
      ++counts.late;
    } else {
      unused_prefetches_.Remove(0, frame);
      policy_->Insert(frame, block);
    }
  } else if (!loading) {
    policy_->Touch(frame, repeat);
  }
  return repeat;
}

Frame DramTier::BeginLoad(Blocks block, Fetch& loader,
                          PredictorMask proposers) {
  FrameState state = {.loader = &loader, .proposers = proposers};
  if (proposers != 0) {
    state.source = std::countr_zero(proposers) % kMaxPredictors;
  }
  return Take(block, state);
}

Frame DramTier::BeginPassing(Fetch& loader) {
  return TakeFree({.loader = &loader});
}

void DramTier::Promote(BlockRange blocks) {
  map_.ForEachIn(blocks, [this](Frame frame) { Promote(frame, 0); });
}

void DramTier::Promote(Frame frame, PredictorMask proposers) {
  if (IsUnusedPrefetch(frame)) map_[frame].proposers |= proposers;
  if (LoaderOf(frame) != nullptr) return;
  if (IsUnusedPrefetch(frame)) {
    Requeue(frame);
  } else {
    policy_->Touch(frame, /*repeat=*/true);
  }
}

// The missing blocks share the blame.
void DramTier::NoteMiss(BlockRange blocks, uint64_t absent, float seeks) {
  const bool all_absent = Blocks(absent) == blocks.size();
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    if (!all_absent && Find(block)) continue;
    for (const auto side :
         {AdaptivePartition::kUsed, AdaptivePartition::kUnread}) {
      partition_.NoteReturn(side, block, seeks / static_cast<float>(absent));
    }
  }
}

uint64_t DramTier::TakeDisplaced(BlockRange blocks, uint64_t absent) {
  const bool all_absent = Blocks(absent) == blocks.size();
  const uint32_t room = unused_prefetches_.size(0);
  uint64_t count = 0;
  for (Blocks block = blocks.begin; room > 0 && block < blocks.end; ++block) {
    const std::optional<Frame> frame = all_absent ? std::nullopt : Find(block);
    if ((!frame || IsUnusedPrefetch(*frame)) && displaced_.Take(block, room)) {
      ++count;
    }
  }
  return count;
}

bool DramTier::EndLoad(Frame frame, bool succeeded) {
  DCHECK(LoaderOf(frame) != nullptr);
  if (!succeeded) Forget(frame);
  // The frame is in no queue yet, so it must count as loading meanwhile.
  if (map_.Holds(frame)) MakeRoom();
  map_[frame].loader = nullptr;
  if (!map_.Holds(frame)) {
    free_.Give(frame);
    return false;
  }
  MakeResident(frame);
  return true;
}

std::optional<Frame> DramTier::Store(IoBuffer written) {
  const Blocks block = WholeBlocks(written.range.begin);
  DCHECK(written.range.end <= BytesOf(block).end);
  std::optional<Frame> frame = Find(block);
  // A load may have read the old content. A prefetch is of no use any more.
  if (frame && (LoaderOf(*frame) != nullptr || IsUnusedPrefetch(*frame))) {
    Drop(*frame);
    frame.reset();
  }

  if (frame) {
    Use(*frame, written.range);
  } else if (written.range == BytesOf(block)) {
    MakeRoom();
    frame = Take(block, {.sectors_used = 0xff});
    MakeResident(*frame);
  } else {
    return std::nullopt;
  }
  CopyOverlap(written, BufferOf(*frame));
  return frame;
}

void DramTier::Invalidate(BlockRange blocks) {
  map_.ForEachIn(blocks, [this](Frame frame) { Drop(frame); });
}

PrefetchCounts& DramTier::CountsOf(const FrameState& state) {
  return state.from_ssd ? read_ahead_counts_
                        : tracker_.counts(PredictorId(state.source));
}

Frame DramTier::TakeFree(const FrameState& state) {
  const Frame frame = free_.Take();
  map_[frame] = state;
  return frame;
}

Frame DramTier::Take(Blocks block, const FrameState& state) {
  const Frame frame = TakeFree(state);
  if (Find(block)) {
    map_[frame].proposers = 0;
  } else {
    map_.Insert(block, frame);
    if (state.proposers != 0) ++CountsOf(state).issued;
  }
  return frame;
}

void DramTier::MakeResident(Frame frame) {
  DCHECK(map_.Holds(frame) && LoaderOf(frame) == nullptr);
  DCHECK_LT(resident_, capacity_);
  ++resident_;
  map_[frame].arrival = ++arrivals_;
  if (IsUnusedPrefetch(frame)) {
    unused_prefetches_.Push(0, frame);
  } else {
    policy_->Insert(frame, map_.BlockAt(frame));
  }
}

void DramTier::Requeue(Frame unused) {
  DCHECK(IsUnusedPrefetch(unused) && LoaderOf(unused) == nullptr);
  unused_prefetches_.Remove(0, unused);
  unused_prefetches_.Push(0, unused);
  map_[unused].arrival = arrivals_;
}

// Unused prefetches go first if they fill more than their share of the cache,
// or once many blocks have arrived after them.
bool DramTier::IsDue(Frame oldest_unused) const {
  const uint32_t unused = unused_prefetches_.size(0);
  const uint32_t age = arrivals_ - map_[oldest_unused].arrival;
  if (!tracker_.is_arbitrated()) {
    return unused > capacity_ / 4 || age > capacity_ / 2;
  }
  return unused > partition_.unread_limit() || age / 2 > capacity_;
}

void DramTier::MakeRoom() {
  if (resident_ < capacity_) return;
  while (unused_prefetches_.size(0) > 0) {
    const Frame oldest = unused_prefetches_.Oldest(0);
    FrameState& state = map_[oldest];
    if (!IsDue(oldest)) break;
    if (!state.second_chance) {
      EvictUnused(oldest);
      return;
    }
    state.second_chance = false;
    Requeue(oldest);
  }
  const Frame victim = policy_->Evict();
  if (tracker_.is_arbitrated()) {
    partition_.NoteEviction(AdaptivePartition::kUsed, map_.BlockAt(victim));
  }
  if (unused_prefetches_.size(0) > 0) displaced_.Add(map_.BlockAt(victim));
  warn_of_eviction_(map_.BlockAt(victim));
  Forget(victim);
  --resident_;
  free_.Give(victim);
}

void DramTier::EvictUnused(Frame frame) {
  const FrameState& state = map_[frame];
  const Blocks block = map_.BlockAt(frame);
  // One that has just been promoted says little about the others.
  stay_ = std::max(arrivals_ - state.arrival, capacity_ / 4);
  partition_.NoteEviction(AdaptivePartition::kUnread, block);
  warn_of_eviction_(block);
  const BlockRange demoted =
      demote_ && !state.from_ssd ? demote_(block) : BlockRange();
  if (demoted.Contains(block)) {
    HandOver(demoted);
    return;
  }
  if (!state.from_ssd) {
    tracker_.NoteEvictedUnused(PredictorId(state.source), block);
  }
  Drop(frame);
}

void DramTier::HandOver(BlockRange blocks) {
  map_.ForEachIn(blocks, [this](Frame frame) {
    DCHECK(IsUnusedPrefetch(frame));
    map_[frame].handed_over = true;
    Drop(frame);
  });
}

// A loading frame stays with its fetch, which still serves the reads that
// joined it before the change.
void DramTier::Drop(Frame frame) {
  if (LoaderOf(frame) == nullptr) {
    if (IsUnusedPrefetch(frame)) {
      unused_prefetches_.Remove(0, frame);
    } else {
      policy_->Remove(frame);
    }
    --resident_;
    free_.Give(frame);
  }
  Forget(frame);
}

void DramTier::Forget(Frame frame) {
  FrameState& state = map_[frame];
  if (state.proposers != 0 && !state.handed_over) ++CountsOf(state).wasted;
  state.proposers = 0;
  map_.Erase(frame);
}

}  // namespace prefetchd
