#ifndef PREFETCHD_TESTS_SUPPORT_SECTOR_MODEL_H_
#define PREFETCHD_TESTS_SUPPORT_SECTOR_MODEL_H_

#include <cstdint>
#include <list>
#include <span>
#include <vector>

#include "support/content.h"
#include "support/testing.h"

namespace prefetchd {

// A plain array of sectors, to check a volume against. Where requests overlap
// in time the volume may order them as it likes, so a sector has a set of
// versions that a read may return: with nothing in flight, usually one.
class SectorModel {
 public:
  struct Change {
    ByteRange range;
    Version version;
    uint64_t began;
  };
  struct Read {
    ByteRange range;
    std::vector<std::vector<Version>> allowed;  // For each sector.
  };
  using ReadHandle = std::list<Read>::iterator;

  explicit SectorModel(Bytes size);

  Change BeginChange(ByteRange range, Version version);
  // A change that failed may or may not have happened.
  void EndChange(const Change& change, bool succeeded, bool fua = false);

  uint64_t BeginFlush() { return ++events_; }
  void EndFlush(uint64_t began);

  ReadHandle BeginRead(ByteRange range);
  // `versions` is empty if the read failed.
  testing::AssertionResult EndRead(ReadHandle read,
                                   const std::vector<Version>& versions);
  // For a search for holes, which stands for a read of zeroes from each.
  testing::AssertionResult EndSearch(ReadHandle read,
                                     std::span<const ByteRange> holes);

  // The disk has thrown away what was not flushed. Until a sector is written
  // again, any version since its last durable one may show. A flush that
  // succeeds still vouches for the newest.
  void LoseUnflushed();

  // Call these with nothing in flight. After a power cut a sector may have any
  // version since its last durable one. Whichever a read then finds, it must
  // keep.
  void CutPower();
  // A start that completes makes durable whatever it finds.
  void Restart();

 private:
  static constexpr uint64_t kNever = UINT64_MAX;

  struct Candidate {
    Version version;
    uint64_t began = 0;
    uint64_t ended = 0;
    uint64_t replaced =
        kNever;             // From then on only a power cut brings it back.
    bool may_show = false;  // Even if it has been replaced.
  };

  std::span<std::vector<Candidate>> SectorsOf(ByteRange range);
  testing::AssertionResult See(const Read& read, size_t index, Version seen);
  void Pin(std::vector<Candidate>& sector, Version seen) const;

  std::vector<std::vector<Candidate>> sectors_;
  std::list<Read> reads_;
  uint64_t events_ = 0;
  uint64_t restarted_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_SECTOR_MODEL_H_
