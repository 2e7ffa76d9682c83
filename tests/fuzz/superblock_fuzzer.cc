// The input is laid over a sound superblock, whose checksum is then put right
// unless the first byte says otherwise.

#include <xxhash.h>

#include <array>
#include <cstring>

#include "fuzz/fuzz_input.h"
#include "ssd/format/new_cache.h"

namespace prefetchd {

namespace {

void Fuzz(FuzzInput input) {
  std::array<std::byte, kBlockSize.value()> block{};
  EncodeSuperblock(PlanCache(MiB(64), {GiB(1)}, {1, 2}).value(), block);
  const bool mend = input.Byte() % 8 != 1;
  for (size_t i = 0; !input.empty(); i = (i + 1) % block.size()) {
    block[i] ^= std::byte{input.Byte()};
  }
  if (mend) {
    constexpr size_t kChecksumOffset = 16;
    std::memset(&block[kChecksumOffset], 0, sizeof(uint64_t));
    const uint64_t checksum = XXH3_64bits(block.data(), block.size());
    std::memcpy(&block[kChecksumOffset], &checksum, sizeof(checksum));
  }

  const absl::StatusOr<Superblock> found =
      DecodeSuperblock(block, CacheUse::kReadOnly);
  const bool is_writable = DecodeSuperblock(block).ok();
  CHECK(found.ok() || !is_writable);
  if (!found.ok()) return;
  const LogLayout& log = found->log;
  CHECK(log.data_slots() > 0 && log.OffsetOf(Slot(log.slots())) <= found->size);
  EncodeSuperblock(*found, block);
  CHECK(DecodeSuperblock(block, CacheUse::kReadOnly).value() == *found);
  CHECK_EQ(DecodeSuperblock(block).ok(), is_writable);
}

}  // namespace

}  // namespace prefetchd

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  prefetchd::Fuzz(prefetchd::FuzzInput({data, size}));
  return 0;
}
