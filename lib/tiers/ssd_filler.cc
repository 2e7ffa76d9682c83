#include "tiers/ssd_filler.h"

#include <algorithm>
#include <optional>
#include <span>

namespace prefetchd {

SsdFiller::SsdFiller(Executor& executor, DramTier& dram, SsdTier* ssd)
    : executor_(executor), dram_(dram), ssd_(ssd), running_(executor) {
  dram.set_eviction_warning(
      [this](Blocks block) { FillBeforeEvictionOf(block); });
}

void SsdFiller::PassOn(BlockRange used, Admission admission, bool repeat) {
  if (ssd_ == nullptr || admission != Admission::kDramAndSsd) return;
  for (Blocks block = used.begin; block < used.end;) {
    const BlockRange line = ssd_->layout().LineOf(block);
    if (!ssd_->Touch(line.begin, repeat)) Enqueue(line, repeat);
    block = line.end;
  }
}

void SsdFiller::Enqueue(BlockRange line, bool repeat) {
  Run* last = runs_ > 0 ? &queue_[runs_ - 1] : nullptr;
  if (last != nullptr && last->repeat == repeat &&
      last->lines.end == line.begin) {
    last->lines.end = line.end;
  } else {
    queue_[runs_++] = {line, repeat};
  }

  if (runs_ == queue_.size()) {
    FillQueued();
  } else if (running_.running() == 0) {
    running_.Spawn(FillAfterOutput());
  }
}

Task<> SsdFiller::FillAfterOutput() {
  co_await WaitForOutput(executor_);
  FillQueued();
}

void SsdFiller::FillBeforeEvictionOf(Blocks block) {
  if (std::ranges::any_of(std::span(queue_).first(runs_), [&](const Run& run) {
        return run.lines.Contains(block);
      })) {
    FillQueued();
  }
}

void SsdFiller::FillQueued() {
  for (const Run& run : std::span(queue_).first(runs_)) {
    for (Blocks block = run.lines.begin; block < run.lines.end;) {
      const BlockRange line = ssd_->layout().LineOf(block);
      // It may have been written meanwhile, and must then stay dirty.
      if (!ssd_->Touch(line.begin, /*repeat=*/false)) Fill(line, run.repeat);
      block = line.end;
    }
  }
  runs_ = 0;
}

// Empty unless DRAM has the current content of the whole line.
std::span<const Frame> SsdFiller::FramesOf(BlockRange line, const Fetch* loaded,
                                           LineFrames& frames) const {
  size_t count = 0;
  for (Blocks block = line.begin; block < line.end; ++block) {
    const std::optional<Frame> frame = dram_.Find(block);
    if (!frame) return {};
    const Fetch* loader = dram_.LoaderOf(*frame);
    if (loader != nullptr && loader != loaded) return {};
    frames[count++] = *frame;
  }
  return std::span(frames).first(count);
}

void SsdFiller::Copy(std::span<const Frame> frames, IoBuffer out) const {
  for (const Frame frame : frames) CopyOverlap(dram_.BufferOf(frame), out);
}

void SsdFiller::Fill(BlockRange line, bool repeat) {
  LineFrames room;
  const std::span<const Frame> frames = FramesOf(line, nullptr, room);
  if (frames.empty()) return;
  ssd_->Offer(line.begin, repeat, [&](IoBuffer out) { Copy(frames, out); });
}

BlockRange SsdFiller::PassOnUnread(Blocks block, const Fetch* loaded) {
  if (ssd_ == nullptr) return {};
  const BlockRange line = ssd_->layout().LineOf(block);
  LineFrames room;
  const std::span<const Frame> frames = FramesOf(line, loaded, room);
  // A line goes in the counts of one predictor.
  const auto is_unread = [&](Frame frame) {
    return dram_.IsUnusedPrefetch(frame) && !dram_.IsUnusedReadAhead(frame) &&
           dram_.SourceOf(frame) == dram_.SourceOf(frames.front());
  };
  const bool taken =
      !frames.empty() && std::ranges::all_of(frames, is_unread) &&
      ssd_->OfferUnread(line.begin, dram_.SourceOf(frames.front()),
                        [&](IoBuffer out) { Copy(frames, out); });
  return taken ? line : BlockRange();
}

}  // namespace prefetchd
