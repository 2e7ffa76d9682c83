#ifndef PREFETCHD_BACKING_DISK_MODEL_H_
#define PREFETCHD_BACKING_DISK_MODEL_H_

#include <array>
#include <cstddef>

#include "backing/line_fit.h"
#include "backing/recent_mean.h"
#include "backing/recent_streams.h"
#include "base/clock.h"
#include "base/units.h"
#include "io/device.h"

namespace prefetchd {

// What a read costs the backing device, in seconds:
//
//   cost = overhead + positioning + blocks * transfer
//
// Positioning is a seek, which includes rotation and is learned for each
// distance. For a short gap forwards, it is the time to pass over the gap, if
// that is less.
//
// A drive's service times have two peaks: a read comes either from its buffer,
// at the speed of the bus, or from the platters. A mean of both would describe
// neither. So each read is first put in one of these kinds, and a line of time
// against size is fitted to about the last 1,000 of each:
//
//   kind      the read                                       tells
//   near      carries on from the last, on an idle device    the overhead
//   follower  was queued right behind a read of the          the transfer
//             platters, and carries on from it
//   far       seeks                                          the seek, and the
//                                                            transfer
//
// A read that starts shortly after a recent one, and is too quick to have
// needed a seek, is a buffer hit. Unless it is near, it is left out.
//
// A read's time runs from its submission, or from the completion before it if
// that is later. With a queue, seek() is therefore the time between
// completions, which falls as a drive reorders or an array works in parallel.
class DiskModel {
 public:
  DiskModel();

  // Call for each operation, in the order of completion.
  void Learn(Op op, BlockRange blocks, Time submitted, Time completed);

  float overhead() const { return overhead_; }
  float seek() const { return seek_; }  // The mean over all distances.
  // What a read far from the head costs beside its transfer.
  float access() const { return overhead_ + seek_; }
  float transfer() const { return transfer_; }  // Of one block.

  float Positioning(Blocks from, Blocks to) const;
  // Whether that is a seek, and not a pass over the gap.
  bool NeedsSeek(Blocks from, Blocks to) const {
    return to < from || Transfer(to - from) >= Seek(from, to);
  }
  // What about the longest tenth of recent seeks have taken.
  float LongSeek() const;
  // Takes a distance that has not been tried to be cheap, so that it will be.
  float HopefulSeek(Blocks from, Blocks to) const;
  float Transfer(Blocks length) const {
    return transfer_ * static_cast<float>(length.value());
  }
  float Cost(Blocks from, BlockRange blocks) const {
    return overhead_ + Positioning(from, blocks.begin) +
           Transfer(blocks.size());
  }

  // Of a read that the drive has in its buffer.
  float CostFromBuffer(Blocks length) const;

  // Whether an operation that took `seconds` beside its transfer made a seek.
  bool IsSeek(float seconds) const;

 private:
  // Distances go by powers of 8.
  static constexpr size_t kDistanceClasses = 17;

  static size_t DistanceClass(Blocks from, Blocks to);
  float Seek(size_t distance) const;
  float Seek(Blocks from, Blocks to) const {
    return Seek(DistanceClass(from, to));
  }
  // Returns whether it has used the platters.
  bool LearnRead(BlockRange blocks, float took, bool was_queued);
  void LearnSeek(size_t distance, float seconds);
  void Fit();
  double FitTransfer() const;

  LineFit near_;
  LineFit followers_;
  LineFit far_;
  LineFit far_alone_;  // Those of far_ that did not wait for others.
  std::array<RecentMean, kDistanceClasses> seeks_;
  std::array<RecentMean, kDistanceClasses> seek_shares_;
  float overhead_ = 0;
  float seek_ = 0;
  float transfer_ = 0;
  float near_transfer_ = 0;  // The bus's, on a drive that reads ahead.

  RecentStreams streams_;
  Blocks head_;
  bool last_used_platters_ = false;
  Time last_completion_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_DISK_MODEL_H_
