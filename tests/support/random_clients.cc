#include "support/random_clients.h"

#include <algorithm>

namespace prefetchd {

void RandomClients::Run(uint64_t clients, uint64_t requests) {
  TaskGroup group(rig_.loop().executor());
  for (int i = 0; i < 3; ++i) rig_.Predict(BlocksCovering(NextRange()));
  rig_.Preload(BlocksCovering(NextRange()));
  for (uint64_t i = 0; i < clients; ++i) {
    group.Spawn(Client(requests / clients));
  }
  rig_.Await(group.Join());
}

void RandomClients::CheckEverything() {
  // In pieces, so that one which may fail hides little.
  const ByteRange all = rig_.disk().content().range;
  for (Bytes at; at < all.end; at += options_.longest) {
    rig_.Await(Read(ByteRange::At(at, options_.longest).Intersect(all)));
  }
}

void RandomClients::CheckDiskAlone() {
  const ByteRange all = rig_.disk().content().range;
  const std::vector<Version> served = rig_.Read(all);
  EXPECT_TRUE(model_.EndRead(model_.BeginRead(all), served));
  const absl::Status cleaned = rig_.Clean();
  if (rig_.stats().has_lost_writes) {
    EXPECT_THAT(cleaned, FailsWith("may have lost writes"));
  } else {
    EXPECT_OK(cleaned);
  }
  EXPECT_TRUE(served == rig_.OnDisk(all)) << "the disk differs from the volume";
}

ByteRange RandomClients::NextRange() {
  const Geometry& disk = rig_.disk().geometry();
  const uint64_t sectors = disk.size / disk.logical_sector;
  if (random_.OneIn(3)) {
    cursor_ = random_.Below(sectors);
  } else if (random_.OneIn(2)) {
    cursor_ -= std::min(cursor_, random_.Below(64));
  }
  const uint64_t first = cursor_ % sectors;
  const uint64_t longest =
      (random_.OneIn(4) ? options_.longest : KiB(12)) / disk.logical_sector;
  cursor_ = std::min(first + 1 + random_.Below(longest), sectors);
  const ByteRange range = {disk.logical_sector * first,
                           disk.logical_sector * cursor_};
  return random_.OneIn(2)
             ? range
             : BytesOf(BlocksCovering(range)).Intersect({Bytes(0), disk.size});
}

Task<> RandomClients::Client(uint64_t requests) {
  for (uint64_t i = 0;
       i < requests && rig_.disk().connected() && !testing::Test::HasFailure();
       ++i) {
    const uint64_t choice = random_.Below(26);
    const Time start = rig_.loop().Now();
    if (choice < 11) {
      co_await Read(NextRange());
    } else if (choice < 19) {
      co_await Change(Op::kWrite, NextRange());
    } else if (choice < 21) {
      co_await Change(choice == 19 ? Op::kDiscard : Op::kWriteZeroes,
                      NextRange());
    } else if (choice < 22) {
      co_await Flush();
    } else if (choice < 24) {
      co_await FindHoles(NextRange());
    } else {
      co_await Disturb();
      continue;
    }
    EXPECT_LE(ToSeconds(rig_.loop().Now() - start),
              ToSeconds(options_.patience))
        << "a request took too long";
  }
}

bool RandomClients::Succeeded(bool ok) {
  if (!rig_.disk().connected()) return false;
  EXPECT_TRUE(ok || options_.may_fail) << "a request failed";
  return ok;
}

Task<> RandomClients::Read(ByteRange range) {
  const auto read = model_.BeginRead(range);
  std::vector<Version> versions = co_await rig_.StartRead(range);
  if (!Succeeded(!versions.empty())) versions.clear();
  EXPECT_TRUE(model_.EndRead(read, versions));
}

Task<> RandomClients::FindHoles(ByteRange range) {
  const size_t most = 1 + random_.Below(8);
  const auto read = model_.BeginRead(range);
  HoleMap map = co_await rig_.volume().FindHoles(range, most);
  EXPECT_TRUE(map.range.begin == range.begin && map.range.end <= range.end &&
              !map.range.empty() && map.holes.size() <= most);
  if (!Succeeded(true)) map.holes.clear();
  EXPECT_TRUE(model_.EndSearch(read, map.holes));
}

Task<> RandomClients::Change(Op op, ByteRange range) {
  const Version version = op == Op::kWrite ? ++last_version_ : kZeroes;
  const IoFlags flags = {.fua = random_.OneIn(8)};
  const SectorModel::Change change = model_.BeginChange(range, version);
  const absl::Status status =
      co_await rig_.StartChange(op, range, version, flags);
  model_.EndChange(change, Succeeded(status.ok()), flags.fua);
}

Task<> RandomClients::Flush() {
  const uint64_t began = model_.BeginFlush();
  const absl::Status status = co_await rig_.StartChange(Op::kFlush, {});
  if (Succeeded(status.ok())) model_.EndFlush(began);
}

Task<> RandomClients::Steer() {
  if (random_.OneIn(32)) {
    const uint64_t began = model_.BeginFlush();
    const absl::Status detached = co_await rig_.modes().Detach();
    if (Succeeded(detached.ok())) model_.EndFlush(began);
    co_return;
  }
  const Mode mode =
      random_.OneIn(2) ? kWriteBack : kModes[random_.Below(kModes.size())];
  const absl::Status status = co_await rig_.modes().SetMode(mode);
  Succeeded(status.ok() || !rig_.modes().CheckMode(mode).ok());
}

Task<> RandomClients::Disturb() {
  rig_.Learn();
  if (options_.change_modes && random_.OneIn(3)) co_await Steer();
  if (random_.OneIn(16)) {
    // Cleaning vouches for as much as a flush does.
    const uint64_t began = model_.BeginFlush();
    const absl::Status cleaned = co_await rig_.volume().Clean();
    if (Succeeded(cleaned.ok())) model_.EndFlush(began);
  }
  Executor& executor = rig_.loop().executor();
  co_await SleepUntil(
      executor,
      executor.Now() + 1ms * random_.Below(random_.OneIn(8) ? 5000 : 100));
}

}  // namespace prefetchd
