#ifndef PREFETCHD_TESTS_SUPPORT_VOLATILE_CACHE_H_
#define PREFETCHD_TESTS_SUPPORT_VOLATILE_CACHE_H_

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "base/buffer.h"
#include "support/testing.h"

namespace prefetchd {

// Remembers what a device's medium may hold for each sector that has been
// changed and not flushed, so that a power cut can choose among the versions.
class VolatileCache {
 public:
  enum class Cut : uint8_t { kDropsAll, kKeepsAll, kReorders, kTears };

  explicit VolatileCache(IoBuffer content) : content_(content) {}

  // Operations are numbered as they begin. Call this before one changes `part`.
  void WillChange(uint64_t operation, ByteRange part);
  // `now` is the number that the next operation will get.
  void Complete(ByteRange range, uint64_t now, bool fua);
  void CompleteAll(uint64_t now) { Complete(content_.range, now, false); }
  // For a flush that has ended.
  void Flush(uint64_t operation);

  void CutPower(Cut cut, Random& random);

 private:
  static constexpr uint64_t kInFlight = UINT64_MAX;

  // One change of one sector.
  struct Change {
    uint64_t operation;
    uint64_t completed;
    std::array<std::byte, kSectorSize.value()> before;
  };

  std::span<std::byte> SectorAt(Bytes address) const {
    return content_.Clip(ByteRange::At(address, kSectorSize)).span();
  }

  IoBuffer content_;
  std::map<Bytes, std::vector<Change>> changes_;  // Oldest first.
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_VOLATILE_CACHE_H_
