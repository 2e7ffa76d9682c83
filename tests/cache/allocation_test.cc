// Has a program of its own, since it replaces the global allocator.

#include <cstdlib>
#include <new>

#include "predictors/registry.h"
#include "support/volume_rig.h"

namespace {
size_t allocations = 0;
}  // namespace

[[gnu::noinline]] void* operator new(size_t size) {
  ++allocations;
  void* memory = std::malloc(size);
  if (memory == nullptr) std::abort();
  return memory;
}
[[gnu::noinline]] void operator delete(void* memory) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept {
  std::free(memory);
}

namespace prefetchd {
namespace {

TEST(AllocationTest, AWarmVolumeAllocatesNothing) {
  VolumeRig rig(
      {.disk = {MiB(32)},
       .ssd = {kMinCacheSize},
       .predictors = ParsePredictorList("auto,kbp:arbiter=off").value()});
  const Buffer buffer(KiB(64));
  const auto run = [&] {
    Random random(1);
    for (int i = 0; i < 4000; ++i) {
      const Request request = {
          random.OneIn(4) ? Op::kWrite : Op::kRead, KiB(64) * random.Below(512),
          kBlockSize * (1 + random.Below(16)), buffer.span().data()};
      ASSERT_TRUE(rig.loop().Run(rig.volume().Submit(request)).ok());
      rig.disk().log().clear();
      rig.ssd().log().clear();
    }
  };
  for (int i = 0; i < 8; ++i) run();
  const size_t warming = allocations;
  ASSERT_GT(warming, 0);

  run();
  EXPECT_EQ(allocations, warming);
  EXPECT_GT(rig.stats().reads.ssd, 0);
}

}  // namespace
}  // namespace prefetchd
