#include "backing/disk_model.h"

#include <algorithm>
#include <bit>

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

// A read that has positioned in less than this share of a seek has not made
// one.
constexpr float kLeastOfASeek = 0.15F;

// Half a read of no blocks in no time pulls a line through the origin, if its
// reads are all of one size.
LineFit WithOrigin(LineFit line) {
  line.Add(0, 0, 0.5);
  return line;
}

// A distance's own seek time takes over from the mean after about this many.
constexpr float kSeeksToTrust = 4;

}  // namespace

DiskModel::DiskModel()
    : transfer_(kFirstTransfer), near_transfer_(kFirstTransfer) {
  far_.Add(0, kFirstSeek, kGuessWeight);
  far_alone_ = far_;
  Fit();
}

size_t DiskModel::DistanceClass(Blocks from, Blocks to) {
  return std::min<size_t>(
      std::bit_width((to < from ? from - to : to - from).value()) / 3,
      kDistanceClasses - 1);
}

float DiskModel::Seek(size_t distance) const {
  return std::max(seeks_[distance].Or(seek_, kSeeksToTrust), kLeastSeek);
}

float DiskModel::LongSeek() const {
  constexpr float kLongShare = 0.1F;
  float share = 0;
  for (size_t distance = kDistanceClasses; distance-- > 0;) {
    share += seek_shares_[distance].Or(0, 1);
    if (share >= kLongShare) return Seek(distance);
  }
  return seek_;
}

bool DiskModel::IsSeek(float seconds) const {
  return seconds >= seek_ * kLeastOfASeek;
}

float DiskModel::Positioning(Blocks from, Blocks to) const {
  const float seek = Seek(from, to);
  return to < from ? seek : std::min(seek, Transfer(to - from));
}

float DiskModel::HopefulSeek(Blocks from, Blocks to) const {
  return seeks_[DistanceClass(from, to)].Or(0, 1);
}

float DiskModel::CostFromBuffer(Blocks length) const {
  return overhead_ + std::min(near_transfer_, transfer_) *
                         static_cast<float>(length.value());
}

void DiskModel::Learn(Op op, BlockRange blocks, Time submitted,
                      Time completed) {
  // A write may have gone no further than the drive's cache.
  bool used_platters = false;
  if (op == Op::kRead) {
    const double took =
        ToSeconds(completed - std::max(submitted, last_completion_));
    used_platters = LearnRead(blocks, static_cast<float>(took),
                              submitted < last_completion_);
    streams_.Note(blocks);
  }
  if (op == Op::kRead || op == Op::kWrite) head_ = blocks.end;
  last_used_platters_ = used_platters;
  last_completion_ = completed;
}

bool DiskModel::LearnRead(BlockRange blocks, float took, bool was_queued) {
  const auto size = static_cast<double>(blocks.size().value());
  const double capped =
      std::min<double>(took, kMostSurprise * Cost(head_, blocks) + kNoSurprise);
  const auto add_to = [&](LineFit& line) {
    line.Fade(kReadsRemembered);
    line.Add(size, capped);
  };
  const bool is_near = blocks.begin == head_;
  if (is_near && was_queued) {
    if (!last_used_platters_) return false;
    add_to(followers_);
    Fit();
    return true;
  }

  const float positioning =
      static_cast<float>(capped) - overhead_ - Transfer(blocks.size());
  const bool is_hit = !IsSeek(positioning) && streams_.ClassOf(blocks.begin);
  if (is_near) {
    add_to(near_);
  } else if (!is_hit && NeedsSeek(head_, blocks.begin)) {
    add_to(far_);
    if (!was_queued) add_to(far_alone_);
    LearnSeek(DistanceClass(head_, blocks.begin), std::max(positioning, 0.0F));
  }
  Fit();
  return !is_hit;
}

void DiskModel::LearnSeek(size_t distance, float seconds) {
  seeks_[distance].Add(seconds);
  for (size_t i = 0; i < kDistanceClasses; ++i) {
    seek_shares_[i].Add(i == distance ? 1 : 0);
  }
}

// The least squares slope of parallel lines is their summed covariance over
// their summed variance. Rotation scatters the far line widely, so each is
// weighted by how well it fits. Where neither can tell, as when all reads are
// of one size, the near line's slope decides.
double DiskModel::FitTransfer() const {
  constexpr double kGuessScatter = kFirstTransfer / 2;
  double variance = 1 / (kGuessScatter * kGuessScatter);
  double covariance = variance * near_transfer_;
  // `scatter` is a guess at the line's, which counts as one read.
  const auto add = [&](const LineFit& line, double scatter) {
    const double weight =
        (line.n + 1) /
        (std::max(line.Residuals(transfer_), 0.0) + scatter * scatter);
    variance += weight * line.Variance();
    covariance += weight * line.Covariance();
  };
  add(WithOrigin(followers_), kNoSurprise);
  add(far_alone_, std::max(access(), kLeastSeek));
  const double slope = covariance / variance;
  // No read takes less than its transfer.
  return far_alone_.x > 0 ? std::min(slope, far_alone_.y / far_alone_.x)
                          : slope;
}

void DiskModel::Fit() {
  // The last slope counts as much as one read that is 64 blocks from the mean
  // size.
  constexpr double kInertia = 64 * 64;
  const LineFit near = WithOrigin(near_);
  near_transfer_ = std::max(
      static_cast<float>((near.Covariance() + kInertia * near_transfer_) /
                         (near.Variance() + kInertia)),
      kLeastTransfer);
  transfer_ = std::max(static_cast<float>(FitTransfer()), kLeastTransfer);
  const auto away =
      static_cast<float>(std::max(far_.Intercept(transfer_), 0.0));
  // A stream may keep the device from ever being idle.
  const double overhead = std::max(near.Intercept(near_transfer_),
                                   WithOrigin(followers_).Intercept(transfer_));
  overhead_ = std::clamp(static_cast<float>(overhead), 0.0F, away);
  seek_ = std::max(away - overhead_, kLeastSeek);
}

}  // namespace prefetchd
