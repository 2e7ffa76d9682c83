#ifndef PREFETCHD_TESTS_EMULATION_TIMED_DISK_H_
#define PREFETCHD_TESTS_EMULATION_TIMED_DISK_H_

#include <functional>
#include <utility>

#include "async/sync.h"
#include "async/virtual_loop.h"
#include "emulation/emulated_disk.h"
#include "sim/devices.h"
#include "support/testing.h"

namespace prefetchd {

// An emulated disk on virtual time, and ways to time it. Times are in ms.
class TimedDisk {
 public:
  explicit TimedDisk(const char* spec)
      : disk_(loop_.executor(), medium_, ParseDiskSpec(spec).value()) {}

  VirtualLoop& loop() { return loop_; }
  Device& device() { return disk_; }

  double Time(const Io& io) {
    const auto start = loop_.Now();
    EXPECT_OK(loop_.Run(disk_.Submit(io)));
    return ToSeconds(loop_.Now() - start) * 1e3;
  }
  double Read(Bytes offset, Bytes length = kBlockSize) {
    return Time({Op::kRead, ByteRange::At(offset, length)});
  }

  // Has `depth` clients do `count` operations in all, each without a pause, and
  // returns the time for each operation.
  double Load(int depth, int count, const std::function<Task<>()>& operation) {
    const auto start = loop_.Now();
    int left = count;
    TaskGroup clients(loop_.executor());
    for (int i = 0; i < depth; ++i) clients.Spawn(Repeat(left, operation));
    loop_.Run(clients.Join());
    return ToSeconds(loop_.Now() - start) * 1e3 / count;
  }

  // The same for single blocks within the first `span`.
  double AtRandom(Op op, Bytes span, int depth, int count = 2000) {
    return Load(depth, count, [&] { return Submit({op, RandomBlock(span)}); });
  }

  ByteRange RandomBlock(Bytes span) {
    return InBlocks(random_.Below(span / kBlockSize));
  }

  Task<> Submit(Io io) {
    const absl::Status status = co_await disk_.Submit(io);
    EXPECT_OK(status);
  }

 private:
  static Task<> Repeat(int& left, const std::function<Task<>()>& operation) {
    while (left-- > 0) co_await operation();
  }

  Random random_{1};
  VirtualLoop loop_;
  BlankMedium medium_{kMaxVolumeSize};
  EmulatedDisk disk_;
};

inline constexpr Bytes kWholeDrive = HardDriveSpec().capacity;

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_EMULATION_TIMED_DISK_H_
