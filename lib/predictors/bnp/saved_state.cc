// The preloader's section of the learned state. docs/learned-state.md has its
// format.

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/byte_stream.h"
#include "predictors/bnp/bnp.h"

namespace prefetchd {

namespace {

// Version 1 has no times, and its bins are consecutive parts of the disk.
constexpr uint32_t kUntimedVersion = 1;
constexpr uint32_t kVersion = 2;

constexpr Blocks kLargestAddress = WholeBlocks(kMaxVolumeSize);
constexpr uint8_t kNoScore = 255;
constexpr uint8_t kBestScore = 100;

// Sums of a few times within this of 0 do not overflow.
constexpr Duration kFarthestTime(int64_t{1} << 61);

// Later than any clock, so that a history which starts here is moved to end at
// the first time that is heard of.
constexpr Time kUntimedStart(kFarthestTime / 4);

void PutTime(ByteWriter& out, Time time) {
  out.Put<int64_t>(time.time_since_epoch().count());
}

Time GetTime(ByteReader& in) {
  return Time(
      std::clamp(Duration(in.Get<int64_t>()), -kFarthestTime, kFarthestTime));
}

void PutScores(ByteWriter& out, const Agenda::Scores& scores) {
  for (const std::optional<uint8_t> score : scores) {
    out.Put(score.value_or(kNoScore));
  }
}

Agenda::Scores GetScores(ByteReader& in) {
  Agenda::Scores scores;
  for (std::optional<uint8_t>& score : scores) {
    if (const auto byte = in.Get<uint8_t>(); byte <= kBestScore) score = byte;
  }
  return scores;
}

void PutRuns(ByteWriter& out, const RunIndex::Slice& slice) {
  PutTime(out, slice.start);
  out.Put(slice.sampled);
  for (const uint32_t key : slice.sample) out.Put(key);
  for (const uint16_t back : slice.runs) out.Put(back);
}

RunIndex::Slice GetRuns(ByteReader& in) {
  RunIndex::Slice slice = {GetTime(in)};
  slice.sampled = std::min<uint8_t>(in.Get<uint8_t>(), RunIndex::kSampleSize);
  for (uint32_t& key : slice.sample) key = in.Get<uint32_t>();
  for (uint16_t& back : slice.runs) back = in.Get<uint16_t>();
  return slice;
}

}  // namespace

std::string Bnp::Save() const {
  ByteWriter out;
  out.Put(kVersion);
  out.Put(options_.shape.bins);
  out.Put(options_.slice_seconds);
  PutTime(out, now_);
  out.Put(static_cast<uint32_t>(sampler_.size()));
  std::vector<BinCount> counts(options_.shape.bins);
  for (uint64_t slice = sampler_.begin(); slice < sampler_.end(); ++slice) {
    out.Put(sampler_.StateOf(slice));
    sampler_.CountsOf(slice, counts);
    for (const BinCount count : counts) out.Put(count);
    const Extents extents = extents_.ExtentsIn(slice);
    out.Put(static_cast<uint32_t>(extents.size()));
    for (const PackedExtent extent : extents) out.Put(extent.word);
    PutRuns(out, runs_.At(slice));
    PutScores(out, agenda_.ScoresOf(slice));
  }
  PutScores(out, agenda_.scores());
  for (const Agenda::Appointment& appointment : agenda_.appointments()) {
    if (appointment.started) continue;
    PutTime(out, appointment.start);
    PutTime(out, appointment.end);
    out.Put(static_cast<uint32_t>(appointment.slice - sampler_.begin()));
    out.Put(static_cast<uint32_t>(appointment.trigger - sampler_.begin()));
    out.Put(static_cast<uint8_t>(appointment.cue));
    out.Put<uint8_t>(appointment.is_close ? 1 : 0);
  }
  return out.Finish();
}

// The history is played again, so it fits whatever memory there now is.
absl::Status Bnp::Restore(absl::string_view saved) {
  ByteReader in(saved);
  const auto version = in.Get<uint32_t>();
  if (version != kVersion && version != kUntimedVersion) {
    return absl::UnimplementedError("it is of another version");
  }
  const auto bins = in.Get<uint32_t>();
  const auto seconds = in.Get<uint32_t>();
  if (in.ok() && seconds != options_.slice_seconds) {
    return absl::FailedPreconditionError(
        absl::StrCat("it was learned with slice_seconds=", seconds));
  }
  // In its place, version 1 has the size of a bin.
  now_ = GetTime(in);
  if (version == kUntimedVersion) now_ = kUntimedStart;
  restored_ = true;

  auto slices = in.Get<uint32_t>();
  bool sound = bins <= ModelShape::kMaxBins && slices <= ModelShape::kMaxSlices;
  for (; sound && slices > 0; --slices) sound = RestoreSlice(in, version, bins);
  if (sound && version == kVersion) sound = RestoreAgenda(in);
  sampler_.Sweep(0);
  return sound && in.done() ? absl::OkStatus()
                            : absl::DataLossError("it is damaged");
}

bool Bnp::RestoreSlice(ByteReader& in, uint32_t version, uint32_t bins) {
  const auto state = in.Get<StateId>();
  std::ranges::fill(counts_, 0);
  for (uint32_t bin = 0; bin < bins; ++bin) {
    BinCount& count = counts_[bin % counts_.size()];
    count = CappedSum(count, in.Get<BinCount>());
  }
  for (auto left = in.Get<uint32_t>(); left > 0 && in.ok(); --left) {
    BlockRange extent;
    if (version == kUntimedVersion) {
      const Blocks begin(in.Get<uint64_t>());
      extent = BlockRange::At(begin, Blocks(in.Get<uint32_t>()));
    } else {
      extent = PackedExtent{in.Get<uint64_t>()}.range();
    }
    if (std::max(extent.begin, extent.end) > kLargestAddress) return false;
    extents_.Add(extent);
  }
  // Counts in other bins are used only for want of the extents.
  const Extents extents = extents_.Open();
  if (!extents.empty() &&
      (version == kUntimedVersion || bins != counts_.size())) {
    CountBins(extents);
  }
  sampler_.Append(counts_, state);
  if (version == kUntimedVersion) {
    runs_.Append(now_, extents);
    now_ += slice_length();
    agenda_.NoteSlice();
  } else {
    runs_.Append(GetRuns(in));
    agenda_.NoteSlice();
    agenda_.ScoresOf(runs_.end() - 1) = GetScores(in);
  }
  FileExtents();
  return in.ok();
}

bool Bnp::RestoreAgenda(ByteReader& in) {
  agenda_.scores() = GetScores(in);
  while (in.ok() && !in.done()) {
    const Agenda::Appointment appointment = {
        .start = GetTime(in),
        .end = GetTime(in),
        .slice = in.Get<uint32_t>(),
        .trigger = in.Get<uint32_t>(),
        .cue = static_cast<Cue>(in.Get<uint8_t>()),
        .is_close = in.Get<uint8_t>() != 0};
    if (appointment.slice > appointment.trigger ||
        appointment.trigger >= runs_.end() ||
        static_cast<size_t>(appointment.cue) >= kCues) {
      return false;
    }
    if (appointment.slice >= runs_.begin()) agenda_.Book(appointment);
  }
  return true;
}

}  // namespace prefetchd
