#include "emulation/hard_drive.h"

#include <algorithm>
#include <chrono>

#include "async/sync.h"

namespace prefetchd {

namespace {

// A command that has waited this long goes next, wherever it lies.
constexpr std::chrono::milliseconds kLongestWait(500);

// The write cache holds this many runs. A write joins the run that it carries
// on from, up to a length that does not keep a read waiting for long.
constexpr size_t kMostRuns = 128;
constexpr Bytes kLongestRun = MiB(1);

bool IsWrite(const Io& io) {
  return io.op == Op::kWrite || io.op == Op::kWriteZeroes;
}

}  // namespace

HardDrive::HardDrive(Executor& executor, const HardDriveSpec& spec,
                     double phase)
    : executor_(executor),
      spec_(spec),
      platters_(spec, phase),
      buffer_(spec.segments, spec.read_ahead * 2) {
  dirty_.reserve(kMostRuns);
}

Task<> HardDrive::Serve(Io io) {
  const Time ready = executor_.Now() + spec_.overhead;
  if (!is_busy_) CatchUp(ready);
  // A flush is not queued with other commands: all that follow wait for it.
  if (flushes_ == 0 && !NeedsHead(io) &&
      !(is_busy_ && passing_.Overlaps(io.range))) {
    co_await SleepUntil(executor_, UseBus(io, ready));
    co_return;
  }
  Command command;
  command.io = io;
  command.ready = ready;
  queue_.PushBack(command);
  if (io.op == Op::kFlush) ++flushes_;
  if (!is_busy_) StartNext();
  co_await command.completion;
  if (io.op == Op::kFlush) --flushes_;
  // A command that needed no head after all has not held the others up.
  if (command.holds_head) StartNext();
}

bool HardDrive::NeedsHead(const Io& io) const {
  if (io.op == Op::kRead) return !Missing(io.range).empty();
  if (IsWrite(io)) return !IsCacheable(io) || !HasRoomFor(io.range);
  return io.op == Op::kFlush;
}

bool HardDrive::IsCacheable(const Io& io) const {
  return IsWrite(io) && !io.flags.fua && io.range.size() <= spec_.write_cache;
}

bool HardDrive::HasRoomFor(ByteRange range) const {
  return dirty_.size() < kMostRuns &&
         dirty_bytes_ + range.size() <= spec_.write_cache;
}

ByteRange HardDrive::Missing(ByteRange read) const {
  const bool is_dirty = std::ranges::any_of(
      dirty_, [&](ByteRange run) { return run.Intersect(read) == read; });
  return is_dirty ? ByteRange{read.end, read.end} : buffer_.Missing(read);
}

void HardDrive::StartNext() {
  is_busy_ = false;
  while (!is_busy_ && !queue_.empty()) {
    CatchUp(queue_.front()->ready);
    Command& command = Choose();
    command.Unlink();
    is_busy_ = command.holds_head = NeedsHead(command.io);
    executor_.WakeAt(
        is_busy_ ? UseHead(command.io) : UseBus(command.io, head_time_),
        command.completion);
  }
}

// Reads go before writes that wait for room in the cache.
HardDrive::Command& HardDrive::Choose() const {
  Command* best = queue_.front();
  if (head_time_ - best->ready >= kLongestWait) return *best;
  const auto rank = [&](const Io& io) {
    if (!NeedsHead(io)) return Time::min();
    if (IsCacheable(io)) return Time::max();
    return platters_.Reach(
        head_, head_time_,
        io.op == Op::kRead ? Missing(io.range).begin : io.range.begin);
  };
  Time soonest = Time::max();
  Command* command = best;
  for (uint32_t seen = 0;
       seen < spec_.queue && command != nullptr &&
       command->ready <= head_time_ && command->io.op != Op::kFlush;
       ++seen, command = queue_.After(*command)) {
    if (const Time time = rank(command->io); time < soonest) {
      soonest = time;
      best = command;
    }
  }
  return *best;
}

Time HardDrive::UseBus(const Io& io, Time start) {
  if (io.op == Op::kDiscard) return start;
  if (IsWrite(io)) {
    if (!dirty_.empty() && dirty_.back().end == io.range.begin &&
        dirty_.back().size() < kLongestRun) {
      dirty_.back().end = io.range.end;
    } else {
      dirty_.push_back(io.range);
    }
    dirty_bytes_ += io.range.size();
  } else if (buffer_.Missing(io.range).empty()) {
    buffer_.NoteHit(io.range);
    // A hit in the segment that the head was filling keeps it going.
    if (ahead_end_ >= head_ && io.range.end <= head_ &&
        buffer_.Missing({io.range.begin, head_}).empty()) {
      ahead_end_ = std::max(ahead_end_, io.range.end + spec_.read_ahead);
    }
  }
  bus_time_ = std::max(bus_time_, start) +
              TimeToTransfer(io.range.size(), spec_.bus_rate);
  return bus_time_;
}

Time HardDrive::UseHead(const Io& io) {
  if (io.op == Op::kRead) return ReadPlatters(io.range);
  if (io.op == Op::kFlush) {
    while (!dirty_.empty()) Destage();
  } else if (IsCacheable(io)) {
    while (!HasRoomFor(io.range)) Destage();
    return UseBus(io, head_time_);
  } else {
    Pass(io.range);
  }
  return head_time_;
}

// The bus carries the data as it comes off the platters, if it can keep up.
Time HardDrive::ReadPlatters(ByteRange read) {
  const Time began = Pass(buffer_.Missing(read));
  const bool reads_ahead =
      !spec_.waits_for_sequence || buffer_.Continues(read.begin);
  if (reads_ahead) ahead_end_ = read.end + spec_.read_ahead;
  buffer_.NoteMiss(read);
  return std::max(head_time_,
                  began + TimeToTransfer(read.size(), spec_.bus_rate));
}

// A command cuts read-ahead short at once, but waits for a run being destaged.
void HardDrive::CatchUp(Time now) {
  ReadAheadUntil(now);
  while (head_time_ < now && ahead_end_ <= head_ && !dirty_.empty()) Destage();
  head_time_ = std::max(head_time_, now);
}

void HardDrive::ReadAheadUntil(Time time) {
  if (ahead_end_ <= head_) return;
  // If it had stopped, it waits for the next sector to come round again.
  const Time start = platters_.Reach(head_, head_time_, head_);
  if (start >= time) return;
  const Duration all = platters_.TimeToPass({head_, ahead_end_});
  const bool finishes = start + all <= time;
  const Bytes end =
      finishes ? ahead_end_ : head_ + platters_.PassedIn(time - start, head_);
  buffer_.Extend({head_, end});
  head_ = end;
  head_time_ = finishes ? start + all : time;
}

void HardDrive::Destage() {
  const auto run = std::ranges::min_element(dirty_, {}, [&](ByteRange one) {
    return platters_.Reach(head_, head_time_, one.begin);
  });
  Pass(*run);
  dirty_bytes_ -= run->size();
  dirty_.erase(run);
}

Time HardDrive::Pass(ByteRange range) {
  const Time began = platters_.Reach(head_, head_time_, range.begin);
  head_time_ = began + platters_.TimeToPass(range);
  passing_ = range;
  head_ = range.end;
  ahead_end_ = Bytes(0);
  return began;
}

}  // namespace prefetchd
