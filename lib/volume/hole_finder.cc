#include "volume/hole_finder.h"

#include <algorithm>

namespace prefetchd {

namespace {

constexpr Bytes kPiece = MiB(1);
// Looking up more lines than this in one go would hold up requests.
constexpr uint64_t kLookupsInATurn = 8192;

// The holes that both have. The two begin at the same address.
HoleMap Intersect(const HoleMap& a, const HoleMap& b, size_t most) {
  HoleMap map = {a.range.Intersect(b.range)};
  for (size_t i = 0, j = 0; i < a.holes.size() && j < b.holes.size();) {
    map.Add(a.holes[i].Intersect(b.holes[j]), most);
    ++(a.holes[i].end < b.holes[j].end ? i : j);
  }
  return map;
}

}  // namespace

Task<HoleMap> HoleFinder::Find(ByteRange range, size_t most) {
  co_await turn_.Acquire(1);
  const bool had_dirty_data = has_dirty_data();
  const HoleMap first_look = co_await disk_.FindHoles(range, most);
  HoleMap map = co_await WithoutPendingData(first_look, most);

  // The first look has only told where to search the SSD's index. Since then,
  // the cleaner may have filled a hole with a line that is no longer dirty.
  if (had_dirty_data && !map.holes.empty()) {
    const HoleMap second_look = co_await disk_.FindHoles(map.range, most);
    map = Intersect(map, second_look, most);
  }
  // The tiers may still serve a write that the disk has thrown away.
  if (writer_.is_in_doubt()) map = {range};
  turn_.Release(1);
  co_return map;
}

bool HoleFinder::has_dirty_data() const {
  return tiers_.ssd() != nullptr && tiers_.ssd()->unwritten_lines() > 0;
}

Task<HoleMap> HoleFinder::WithoutPendingData(const HoleMap& on_disk,
                                             size_t most) {
  HoleMap map = {on_disk.range};
  uint64_t lookups = 0;
  for (const ByteRange hole : on_disk.holes) {
    for (Bytes at = hole.begin.RoundDown(kPiece);
         at < std::min(hole.end, map.range.end); at += kPiece) {
      lookups +=
          AddSettledParts(hole.Intersect(ByteRange::At(at, kPiece)), most, map);
      if (lookups < kLookupsInATurn) continue;
      lookups = 0;
      co_await SleepUntil(executor_, executor_.Now() + Duration(1));
    }
  }
  co_return map;
}

// The cleaner's bitmap of dirty regions is no short cut: a region loses its
// mark before its lines are written.
uint64_t HoleFinder::AddSettledParts(ByteRange piece, size_t most,
                                     HoleMap& map) {
  const RangeLock& changing = writer_.changing();
  const bool is_changing = changing.IsTaken(piece);
  if (!is_changing && !has_dirty_data()) {
    map.Add(piece, most);
    return 0;
  }
  const Bytes step =
      tiers_.ssd() != nullptr ? tiers_.ssd()->layout().line_size : kBlockSize;
  uint64_t lookups = 0;
  for (Bytes at = piece.begin.RoundDown(step); at < piece.end; at += step) {
    const ByteRange part = piece.Intersect(ByteRange::At(at, step));
    const bool is_pending = tiers_.IsDirty(WholeBlocks(at)) ||
                            (is_changing && changing.IsTaken(part));
    if (!is_pending) map.Add(part, most);
    ++lookups;
  }
  return lookups;
}

}  // namespace prefetchd
