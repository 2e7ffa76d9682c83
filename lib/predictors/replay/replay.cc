#include "predictors/replay/replay.h"

#include <algorithm>
#include <bit>
#include <chrono>
#include <memory>

#include "prefetch/api/features.h"

namespace prefetchd {

namespace {

constexpr std::chrono::seconds kLifetime(5);

// These count reads. A cursor matches a read within a window around it, and is
// given up after many that do not match.
constexpr uint64_t kWindowAhead = 32;
constexpr uint64_t kWindowBehind = 16;
constexpr uint64_t kPatience = 64;
// A new cursor takes credit for those of the last few that came before it too.
constexpr uint64_t kContext = 8;
constexpr uint64_t kDepthPerMatch = 8;
constexpr uint64_t kMostDepth = 96;
// As its matches double, and then this often, a cursor repeats its proposals.
constexpr uint32_t kMatchesPerReminder = 16;

}  // namespace

void Replay::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write || log_.Extend(access.extent)) return;
  for (Cursor& cursor : cursors_) {
    cursor.record = static_cast<uint16_t>(cursor.record * 2U);
    if (!Follow(cursor, access.extent)) continue;
    if (std::ranges::count(cursors_, cursor.position, &Cursor::position) > 1) {
      cursor = {};
      continue;
    }
    ++cursor.matches;
    cursor.record |= 1;
    cursor.last_match = log_.end();
    Propose(cursor, access, sink);
  }
  if (Cursor* cursor = StartCursor(access.extent)) {
    Propose(*cursor, access, sink);
  }
  log_.Append(access.extent);
}

bool Replay::Follow(Cursor& cursor, BlockRange read) const {
  if (!log_.Holds(cursor.position) ||
      log_.end() - cursor.last_match > kPatience) {
    return false;
  }
  const uint64_t end = std::min(cursor.position + 1 + kWindowAhead, log_.end());
  for (uint64_t at = cursor.position + 1; at < end; ++at) {
    if (!log_.At(at).Overlaps(read)) continue;
    cursor.position = at;
    return true;
  }
  for (uint64_t at = cursor.position;
       cursor.position - at < kWindowBehind && log_.Holds(at); --at) {
    if (log_.At(at).Overlaps(read)) return true;
  }
  return false;
}

Replay::Cursor* Replay::StartCursor(BlockRange read) {
  const uint64_t now = log_.end();
  const uint64_t then = log_.Find(read.begin).value_or(now);
  // What followed a read of a moment ago is still cached.
  if (now - then <= kWindowAhead) return nullptr;
  for (const Cursor& cursor : cursors_) {
    const uint64_t distance =
        std::max(then, cursor.position) - std::min(then, cursor.position);
    if (cursor.last_match == now && distance <= kWindowAhead) return nullptr;
  }

  uint16_t record = 1;
  for (uint64_t back = 1; back <= kContext; ++back) {
    const BlockRange recent = log_.At(now - back);
    for (uint64_t at = then - 1; then - at <= 2 * kContext && log_.Holds(at);
         --at) {
      if (log_.At(at).Overlaps(recent)) {
        record |= static_cast<uint16_t>(1U << back);
      }
    }
  }
  // One that has been right for long outlasts a short silence.
  Cursor& weakest =
      *std::ranges::min_element(cursors_, {}, [](const Cursor& cursor) {
        return cursor.last_match +
               std::min<uint64_t>(2 * uint64_t{cursor.matches}, kPatience / 2);
      });
  weakest = {then, then, now, static_cast<uint32_t>(std::popcount(record)),
             record};
  return &weakest;
}

void Replay::Propose(Cursor& cursor, const Access& access,
                     PredictionSink& sink) const {
  const uint64_t depth = std::min(kDepthPerMatch * cursor.matches, kMostDepth);
  const uint64_t last = std::min(cursor.position + depth, log_.end() - 1);
  const bool reminds = std::has_single_bit(cursor.matches) ||
                       cursor.matches % kMatchesPerReminder == 0;
  const uint64_t first =
      1 +
      (reminds ? cursor.position : std::max(cursor.position, cursor.proposed));
  cursor.proposed = last;

  const Digit streak = Digit::Magnitude(cursor.matches - 1, 8);
  const Digit steadiness = Digit::Capped(std::popcount(cursor.record) / 2, 9);
  const Digit age =
      Digit::Magnitude((log_.end() - cursor.position) / kMostDepth, 16);
  for (uint64_t at = first; at <= last; ++at) {
    const BlockRange extent = log_.At(at);
    const Digit distance = Digit::Magnitude(at - cursor.position - 1, 8);
    const Digit family = {
        Feature({{streak.value / 2, 4}, {distance.value / 2, 4}}), kFamilies};
    const Features features = {
        Feature({family, streak, distance}),
        Feature({family, steadiness,
                 Digit::Flag(access.outcome == Outcome::kMiss)}),
        Feature({family, age}),
        Feature({streak, Digit::Magnitude(extent.size().value() - 1, 8)})};
    sink.Propose({.extent = extent,
                  .deadline = access.time + kLifetime,
                  .features = features});
  }
}

PredictorFactory ConfigureReplay(OptionReader& /*reader*/) {
  return [](Bytes memory) { return std::make_unique<Replay>(memory); };
}

}  // namespace prefetchd
