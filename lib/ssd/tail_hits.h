#ifndef PREFETCHD_SSD_TAIL_HITS_H_
#define PREFETCHD_SSD_TAIL_HITS_H_

#include <cstdint>

namespace prefetchd {

// What the lines that are next to leave the SSD still earn. It watches those in
// the oldest quarter of the log that will not be reinserted. Each of them is
// either read there, or reaches the tail.
class TailHits {
 public:
  static constexpr uint32_t kZonesPerLog = 4;

  // It remembers about the last `lines` lines.
  explicit TailHits(uint32_t lines) : remembered_(lines) {}

  void NoteHit() {
    ++hits_;
    NoteEviction();
  }

  void NoteEviction() {
    if (++lines_ < remembered_) return;
    hits_ /= 2;
    lines_ /= 2;
  }

  // The reads that such a line gets in the time of one turn of the log. Without
  // evidence it errs high.
  float per_turn() const {
    return static_cast<float>(kZonesPerLog * (hits_ + 1) / (lines_ + 1));
  }

 private:
  const double remembered_;
  double hits_ = 0;
  double lines_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_TAIL_HITS_H_
