#include "backing/anticipation_model.h"

#include <algorithm>

namespace prefetchd {

namespace {

// The means count as 0 until about this many values have come.
constexpr float kToTrust = 16;

constexpr float kShortestTime = 62.5e-6F;

// A seek is short if it takes less than this share of a long one. With a larger
// share, random reads would often count by chance.
constexpr float kShortSeek = 0.6F;

// The time spent is certain, and the saving is not.
constexpr float kTimeWeight = 1.5F;

// A drive reorders if more than this share of its reads are overtaken.
constexpr float kLeastOvertaken = 0.02F;

float TimeOf(size_t index) {
  return kShortestTime * static_cast<float>(1U << index);
}

}  // namespace

void AnticipationModel::NoteMiss(Blocks start, Time now,
                                 const DiskModel& disk) {
  if (!last_reply_) return;
  const double since = ToSeconds(now - last_reply_->time);
  size_t index = 0;
  while (index < kTimes && TimeOf(index) < since) ++index;
  if (index == kTimes) return;
  const float long_seek = disk.LongSeek();
  const float positioning = std::min(disk.Positioning(last_reply_->end, start),
                                     disk.HopefulSeek(last_reply_->end, start));
  if (positioning < long_seek * kShortSeek) {
    Record(index, long_seek - positioning);
  }
}

void AnticipationModel::NoteReply(Blocks end, Time now) {
  if (last_reply_) Record(0, 0);
  last_reply_ = {end, now};
}

void AnticipationModel::Record(size_t index, float seconds) {
  for (size_t i = 0; i < kTimes; ++i) saved_[i].Add(i >= index ? seconds : 0);
  last_reply_.reset();
}

void AnticipationModel::NoteCompletion(Time submitted) {
  overtaken_.Add(submitted < last_submitted_ ? 1 : 0);
  last_submitted_ = submitted;
}

float AnticipationModel::BestTime() const {
  if (overtaken_.Or(0, kToTrust) < kLeastOvertaken) return 0;
  float best_time = 0;
  float best_worth = 0;
  for (size_t i = 0; i < kTimes; ++i) {
    if (const float worth = saved_[i].Or(0, kToTrust) - kTimeWeight * TimeOf(i);
        worth > best_worth) {
      best_worth = worth;
      best_time = TimeOf(i);
    }
  }
  return best_time;
}

}  // namespace prefetchd
