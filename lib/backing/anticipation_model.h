#ifndef PREFETCHD_BACKING_ANTICIPATION_MODEL_H_
#define PREFETCHD_BACKING_ANTICIPATION_MODEL_H_

#include <array>
#include <cstddef>
#include <optional>

#include "backing/disk_model.h"
#include "backing/recent_mean.h"
#include "base/clock.h"
#include "base/units.h"

namespace prefetchd {

// Learns how long it pays to keep a drive's head where a miss has left it.
//
// Say that several clients work in parts of the disk that lie far apart. When
// one's miss completes, the drive leaves for another's at once, just before the
// first asks for something close by. If it reads on for a moment instead, that
// request is in its queue when it chooses, and a short seek replaces a long
// one.
//
// So this records how soon after each reply a miss came nearby, and how much
// shorter its seek would have been. Reading on for a time t is worth
//
//   the mean saving from the misses that came within t, less 1.5 * t
//
// A drive that serves its queue in order gains nothing by it.
class AnticipationModel {
 public:
  // For each read that has to wait for the disk.
  void NoteMiss(Blocks start, Time now, const DiskModel& disk);
  void NoteReply(Blocks end, Time now);

  // For each read of the disk, in the order of completion.
  void NoteCompletion(Time submitted);

  // The t that is worth most, in seconds. 0 if none is worth anything.
  float BestTime() const;

 private:
  // Each is twice as long as the one before, from 62 us to 2 ms.
  static constexpr size_t kTimes = 6;

  struct Reply {
    Blocks end;
    Time time;
  };

  // Closes the last reply, which has saved `seconds` by the time of `index`.
  void Record(size_t index, float seconds);

  std::optional<Reply> last_reply_;       // Until a miss has followed it.
  std::array<RecentMean, kTimes> saved_;  // For each reply.
  RecentMean overtaken_;                  // For each completion.
  Time last_submitted_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_ANTICIPATION_MODEL_H_
