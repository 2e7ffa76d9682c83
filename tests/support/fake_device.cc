#include "support/fake_device.h"

#include <algorithm>
#include <array>
#include <climits>
#include <cstring>
#include <utility>

#include "glog/logging.h"
#include "support/content.h"

namespace prefetchd {

void FakeDevice::Held::TakeEffect() {
  if (!std::exchange(effective_, true)) device_.Apply(io_, number_, io_.range);
}

void FakeDevice::Held::Complete() {
  TakeEffect();
  std::erase(device_.held_, this);
  Executor& executor = device_.executor_;
  executor.Wake(waiter_);
  executor.RunReady();
}

FakeDevice::FakeDevice(Executor& executor, Geometry geometry)
    : executor_(executor), geometry_(geometry), memory_(geometry.size) {}

Task<absl::Status> FakeDevice::Submit(Io io) {
  Check(io);
  log_.push_back({io.op, io.range, io.flags.fua});
  const uint64_t number = operations_++;
  const bool fails = fails_ && fails_(io);
  if (holding_) {
    Held held(*this, io, number);
    held_.push_back(&held);
    co_await held.waiter_;
  } else {
    const Bytes middle =
        io.range.begin +
        (io.range.size() / 2).RoundDown(geometry_.logical_sector);
    co_await Delay();
    Apply(io, number, {middle, io.range.end});
    co_await Delay();
    if (!fails) Apply(io, number, {io.range.begin, middle});
    co_await Delay();
  }
  Step(io);
  if (connected_ && cache_ && io.op != Op::kRead) {
    cache_->Complete(io.range, operations_, io.flags.fua && !fails);
    if (io.op == Op::kFlush && !fails) cache_->Flush(number);
    if (io.op == Op::kFlush && fails && on_failed_flush_) on_failed_flush_();
  }
  if (connected_ && !fails) co_return absl::OkStatus();
  for (const iovec& buffer : io.buffers) {
    if (io.op == Op::kRead) std::ranges::fill(ToSpan(buffer), std::byte{0xbd});
  }
  co_return absl::DataLossError("injected fault");
}

Task<HoleMap> FakeDevice::FindHoles(ByteRange range, size_t most) {
  Check({Op::kDiscard, range});
  CHECK_GT(most, 0U);
  const bool is_held = std::exchange(holds_next_look_, false);
  if (!is_held) co_await Delay();
  static constexpr std::array<std::byte, kBlockSize.value()> kBlank{};
  HoleMap map = {range};
  const Bytes size = geometry_.logical_sector;
  for (Bytes at = range.begin; at < map.range.end && connected_; at += size) {
    if (std::memcmp(content().data + at.value(), kBlank.data(), size.value()) ==
        0) {
      map.Add(ByteRange::At(at, size), most);
    }
  }
  const Task<> waiting = is_held ? look_released_.Wait() : Delay();
  co_await waiting;
  co_return map;
}

void FakeDevice::Check(const Io& io) const {
  const Bytes sector = geometry_.logical_sector;
  CHECK(io.range.end <= geometry_.size);
  CHECK(io.range.begin.IsMultipleOf(sector) &&
        io.range.end.IsMultipleOf(sector));
  CHECK_EQ(io.range.empty(), io.op == Op::kFlush);
  CHECK_LE(io.buffers.size(), size_t{IOV_MAX});
  Bytes total;
  for (const iovec& buffer : io.buffers) {
    CHECK(Bytes(reinterpret_cast<uintptr_t>(buffer.iov_base))
              .IsMultipleOf(sector));
    CHECK(Bytes(buffer.iov_len).IsMultipleOf(sector));
    total += Bytes(buffer.iov_len);
  }
  const bool transfers = io.op == Op::kRead || io.op == Op::kWrite;
  CHECK(total == (transfers ? io.range.size() : Bytes(0)));
}

void FakeDevice::Step(const Io& io) {
  if (connected_ && on_step_) on_step_(io);
}

void FakeDevice::Apply(const Io& io, uint64_t number, ByteRange part) {
  if (part.empty()) return;
  Step(io);
  if (!connected_) return;
  if (io.op != Op::kRead) {
    ++changes_;
    if (cache_) cache_->WillChange(number, part);
  }
  const IoBuffer stored = content().Clip(part);
  if (io.buffers.empty()) Stamp(stored, kZeroes);
  Bytes offset = io.range.begin;
  for (const iovec& buffer : io.buffers) {
    const IoBuffer given = {ByteRange::At(offset, Bytes(buffer.iov_len)),
                            ToSpan(buffer).data()};
    if (io.op == Op::kRead) {
      CopyOverlap(stored, given);
    } else {
      CopyOverlap(given, stored);
    }
    offset = given.range.end;
  }
}

Task<> FakeDevice::Delay() {
  Duration delay = 1us;
  if (longest_delay_ > delay) {
    // Mostly short, so that a slow operation is overtaken by many.
    delay = Duration(random_.Below(longest_delay_.count() >> random_.Below(8)));
  }
  return SleepUntil(executor_, executor_.Now() + delay);
}

void FakeDevice::DelayAtRandom(uint64_t seed, Duration longest) {
  random_ = Random(seed);
  longest_delay_ = longest;
}

void FakeDevice::Connect(bool connected) {
  connected_ = connected;
  if (cache_) cache_->CompleteAll(operations_);
}

void FakeDevice::TrackFlushes() {
  if (!cache_) cache_ = std::make_unique<VolatileCache>(content());
}

void FakeDevice::ReleaseAll() {
  holding_ = false;
  while (!held_.empty()) held_.front()->Complete();
}

std::vector<ByteRange> FakeDevice::Ranges(Op op) const {
  std::vector<ByteRange> ranges;
  for (const Logged& entry : log_) {
    if (entry.op == op) ranges.push_back(entry.range);
  }
  return ranges;
}

Bytes FakeDevice::Total(Op op) const {
  Bytes total;
  for (const ByteRange range : Ranges(op)) total += range.size();
  return total;
}

}  // namespace prefetchd
