#include "volume/write_back.h"

#include <chrono>

namespace prefetchd {

BlockRange WriteBack::LinesOf(ByteRange written) const {
  return ssd_.tier().layout().LinesCovering(BlocksCovering(written));
}

WriteBack::Verdict WriteBack::Judge(BlockRange lines, Admission admission) {
  SsdTier& tier = ssd_.tier();
  if (lines.end > tier.end() || !tier.IsWithinBudget() ||
      !ssd_.cleaner().admits_writes()) {
    return Verdict::kUnsuited;
  }
  const SsdTier::Census present =
      tier.dirty_lines() > 0 ? tier.Count(lines) : SsdTier::Census();
  // Going round dirty lines costs a flush of the disk, so even a scan does not.
  if (admission != Admission::kDramAndSsd && present.dirty == 0) {
    return Verdict::kUnsuited;
  }
  const uint64_t new_lines =
      lines.size() / tier.layout().line_blocks() - present.unwritten;
  if (new_lines == 0) return Verdict::kOverwrites;
  return ssd_.cleaner().IsWithinLimit(new_lines) ? Verdict::kAddsDirtyData
                                                 : Verdict::kOverLimit;
}

bool WriteBack::is_congested() const {
  return ssd_.cleaner().throttle().is_engaged() ||
         !ssd_.log().HasRoom(AppendPurpose::kFill);
}

Task<> WriteBack::WaitForTurn(ByteRange written, Admission admission) {
  const Verdict verdict = Judge(LinesOf(written), admission);
  WriteThrottle& throttle = ssd_.cleaner().throttle();
  if (verdict == Verdict::kUnsuited) co_return;
  if (verdict == Verdict::kOverLimit) {
    throttle.NoteSlowedWrite();
    co_return;
  }
  if (verdict == Verdict::kAddsDirtyData) co_await throttle.Wait();

  co_await WaitBrieflyForRoom();
}

// The reclaimer is usually only a moment behind, and going to the disk costs
// far more than that moment. If the log stays full, writes stop waiting.
Task<> WriteBack::WaitBrieflyForRoom() {
  constexpr Duration kPatience = std::chrono::milliseconds(250);
  constexpr Duration kInterval = std::chrono::microseconds(500);
  while (!ssd_.log().HasRoom(AppendPurpose::kFill) &&
         ssd_.cleaner().admits_writes()) {
    const Time now = executor_.Now();
    if (!full_since_) full_since_ = now;
    if (now >= *full_since_ + kPatience) co_return;
    co_await SleepUntil(executor_, now + kInterval);
  }
}

Task<bool> WriteBack::Append(IoBuffer written, Admission admission) {
  const LogLayout& layout = ssd_.tier().layout();
  const BlockRange lines = LinesOf(written.range);
  const Verdict verdict = Judge(lines, admission);
  bool appended =
      verdict == Verdict::kOverwrites || verdict == Verdict::kAddsDirtyData;
  for (Blocks line = lines.begin; appended && line < lines.end;
       line += layout.line_blocks()) {
    appended = co_await AppendLine(written, layout.LineOf(line));
  }
  ssd_.NoteDirty();
  co_return appended;
}

Task<bool> WriteBack::AppendLine(IoBuffer written, BlockRange line) {
  const IoBuffer part = written.Clip(BytesOf(line));
  IoBuffer old;
  bool ready = true;
  if (part.range != BytesOf(line)) {
    const std::span<std::byte> memory =
        co_await scratch_.Borrow(ToBytes(line.size()));
    old = {BytesOf(line), memory.data()};
    const absl::Status read = co_await reader_.Read(old, Admission::kDramOnly);
    ready = read.ok();
  }
  if (ready) ready = co_await ssd_.log().WaitForBuffer(AppendPurpose::kFill);

  // Others may have reached the limit during those waits.
  ready = ready && ssd_.cleaner().admits_writes() &&
          ssd_.cleaner().IsWithinLimit(ssd_.tier().IsDirty(line.begin) ? 0 : 1);
  if (ready) {
    full_since_.reset();
    ssd_.tier().AppendDirty(line.begin, [&](IoBuffer out) {
      CopyOverlap(old, out);
      CopyOverlap(part, out);
    });
    tiers_.Store(part);
  }
  scratch_.Return(old.span());
  co_return ready;
}

Task<absl::Status> WriteBack::Commit(IoFlags flags) {
  return flags.fua ? ssd_.SyncDirty() : ssd_.log().WaitUntilWritten();
}

}  // namespace prefetchd
