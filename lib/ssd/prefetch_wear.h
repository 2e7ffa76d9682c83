#ifndef PREFETCHD_SSD_PREFETCH_WEAR_H_
#define PREFETCHD_SSD_PREFETCH_WEAR_H_

#include <cstdint>

#include "base/units.h"

namespace prefetchd {

// Bounds what prefetching adds to the SSD's writes: as much again as the SSD
// would be written without it, and one filling of the space that is free at the
// start. It keeps a balance of the bytes that prefetching may still write.
//
// The free space is granted bit by bit, so that a few reads cannot fill a large
// SSD with guesses: kFirstGrant at once, and kGrantPerByte for each byte that
// clients have used.
class PrefetchWear {
 public:
  static constexpr Bytes kFirstGrant = GiB(2);
  static constexpr uint64_t kGrantPerByte = 32;

  PrefetchWear(Bytes capacity, Bytes free, Bytes line_size);

  // Each call is for one line.
  void NoteClientLine();
  // `slots` of the log were taken, with any table that it has begun.
  void NotePrefetch(uint64_t slots) {
    Add(-line_size_ * static_cast<double>(slots));
  }
  // A client has read a prefetched line, which it would otherwise have written.
  void NoteFirstUse();
  // A line has moved to the head. Prefetches hurry the log on, so `blame`, from
  // 0 to 1, is the part of the move that is due to them. All of it is, until
  // clients alone would have filled the log.
  void NoteMove(float blame);

  // How much is left, from 0 to 1, of a balance at which nothing need be
  // spared.
  float ease() const;

  // Whether clients alone would not have filled the log yet.
  bool has_room_for_clients() const { return unfilled_ > 0; }

 private:
  void Add(double bytes);

  const double capacity_;
  const double line_size_;
  double balance_;
  double ungranted_;
  double unfilled_;  // The free space that clients alone would have left.
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_PREFETCH_WEAR_H_
