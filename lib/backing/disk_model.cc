#include "backing/disk_model.h"

#include <algorithm>

namespace prefetchd {

namespace {

// The first guess is a hard disk: 8 ms and 150 MB/s. The seek counts as a
// twentieth of a read, so the first real ones outweigh it.
constexpr double kFirstSeek = 8e-3;
constexpr float kFirstTransfer = 4096 / 150e6F;
constexpr double kGuessWeight = 0.05;

// No device is taken to be faster, so that ratios stay finite.
constexpr float kLeastSeek = 20e-6F;
constexpr float kLeastTransfer = 4096 / 100e9F;

// Seek times scatter widely, and the error of a mean of n falls as 1 / sqrt(n):
// here to about 3% of the scatter. More would be slow to follow a device that
// changes.
constexpr double kReadsRemembered = 1024;

// A stall or a spin-up says little about the next read, and would dominate a
// least squares fit. So a read counts as at most kMostSurprise times its
// predicted cost, plus kNoSurprise seconds so that a prediction near 0 can
// still grow. A much tighter cap would cut off ordinary long seeks, and make
// the model too cheap.
constexpr double kMostSurprise = 3;
constexpr double kNoSurprise = 0.5e-3;

}  // namespace

void DiskModel::Line::Add(double blocks, double seconds, double weight) {
  n += weight;
  x += weight * blocks;
  y += weight * seconds;
  xx += weight * blocks * blocks;
  xy += weight * blocks * seconds;
}

void DiskModel::Line::Fade(double factor) {
  for (double* sum : {&n, &x, &y, &xx, &xy}) *sum *= factor;
}

DiskModel::DiskModel() : transfer_(kFirstTransfer) {
  far_.Add(0, kFirstSeek, kGuessWeight);
  Fit();
}

float DiskModel::Positioning(Blocks from, Blocks to) const {
  return to < from ? seek_ : std::min(seek_, Transfer(to - from));
}

void DiskModel::Learn(Op op, BlockRange blocks, Time submitted,
                      Time completed) {
  // Time spent behind another operation is not this one's.
  const double took =
      ToSeconds(completed - std::max(submitted, last_completion_));
  const bool is_near = blocks.begin == head_;
  const bool is_far = Positioning(head_, blocks.begin) >= seek_;
  // A write may have gone no further than the drive's cache.
  if (op == Op::kRead && (is_near || is_far)) {
    Line& line = is_near ? near_ : far_;
    line.Fade(1 - 1 / kReadsRemembered);
    line.Add(static_cast<double>(blocks.size().value()),
             std::min(took, kMostSurprise * Cost(head_, blocks) + kNoSurprise),
             1);
    Fit();
  }
  if (op == Op::kRead || op == Op::kWrite) head_ = blocks.end;
  last_completion_ = completed;
}

// The least squares slope of two parallel lines is their summed covariance over
// their summed variance. Reads that are all of one size cannot tell it, so two
// weak priors are added, which reads of mixed sizes soon outweigh.
void DiskModel::Fit() {
  // The last slope counts as much as one read that is 64 blocks from the mean
  // size.
  constexpr double kInertia = 64 * 64;
  // Half a read of no blocks in no time pulls the near line through the origin.
  constexpr double kNoOverheadWeight = 0.5;
  Line near = near_;
  near.Add(0, 0, kNoOverheadWeight);
  const double slope =
      (near.Covariance() + far_.Covariance() + kInertia * transfer_) /
      (near.Variance() + far_.Variance() + kInertia);
  // No read takes less than its transfer.
  const double most = far_.x > 0 ? far_.y / far_.x : slope;
  transfer_ =
      std::max(static_cast<float>(std::min(slope, most)), kLeastTransfer);
  const auto away =
      static_cast<float>(std::max(far_.Intercept(transfer_), 0.0));
  overhead_ =
      std::clamp(static_cast<float>(near.Intercept(transfer_)), 0.0F, away);
  seek_ = std::max(away - overhead_, kLeastSeek);
}

}  // namespace prefetchd
