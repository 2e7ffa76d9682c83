#ifndef PREFETCHD_BACKING_DISK_MODEL_H_
#define PREFETCHD_BACKING_DISK_MODEL_H_

#include "base/clock.h"
#include "base/units.h"
#include "io/device.h"

namespace prefetchd {

// What a read costs the backing device, in seconds:
//
//   cost = overhead + positioning + blocks * transfer
//
// Positioning is a seek, which includes rotation and is the same at any
// distance. For a short gap forwards, it is the time to pass over the gap, if
// that is less.
//
// The three costs are learned by least squares from about the last 1,000 reads
// of each of two kinds. Time against size gives two lines with one slope, the
// transfer. The line of reads that carry on from the last operation starts at
// the overhead, and that of reads that seek starts at overhead + seek.
class DiskModel {
 public:
  DiskModel();

  // Call for each operation, in the order of completion.
  void Learn(Op op, BlockRange blocks, Time submitted, Time completed);

  float overhead() const { return overhead_; }
  float seek() const { return seek_; }
  // What a read far from the head costs beside its transfer.
  float access() const { return overhead_ + seek_; }
  float transfer() const { return transfer_; }  // Of one block.

  float Positioning(Blocks from, Blocks to) const;
  float Transfer(Blocks length) const {
    return transfer_ * static_cast<float>(length.value());
  }
  float Cost(Blocks from, BlockRange blocks) const {
    return overhead_ + Positioning(from, blocks.begin) +
           Transfer(blocks.size());
  }

 private:
  // The sums that a straight line through (blocks, seconds) needs.
  struct Line {
    void Add(double blocks, double seconds, double weight);
    void Fade(double factor);
    // These two are sums about the mean, not divided by n.
    double Variance() const { return xx - x * x / n; }
    double Covariance() const { return xy - x * y / n; }
    double Intercept(double slope) const { return (y - slope * x) / n; }

    double n = 0;
    double x = 0;
    double y = 0;
    double xx = 0;
    double xy = 0;
  };

  void Fit();

  Line near_;  // Of the reads that carry on from the last operation.
  Line far_;   // Of those that need a whole seek.
  float overhead_ = 0;
  float seek_ = 0;
  float transfer_ = 0;
  Blocks head_;
  Time last_completion_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_DISK_MODEL_H_
