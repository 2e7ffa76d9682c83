#include "support/sector_model.h"

#include <algorithm>
#include <utility>

namespace prefetchd {

SectorModel::SectorModel(Bytes size)
    : sectors_(size / kSectorSize, {{kOriginal}}) {}

std::span<std::vector<SectorModel::Candidate>> SectorModel::SectorsOf(
    ByteRange range) {
  return std::span(sectors_).subspan(range.begin / kSectorSize,
                                     range.size() / kSectorSize);
}

SectorModel::Change SectorModel::BeginChange(ByteRange range, Version version) {
  const Change change = {range, version, ++events_};
  for (std::vector<Candidate>& sector : SectorsOf(range)) {
    sector.push_back({version, change.began, kNever});
  }
  for (Read& read : reads_) {
    const ByteRange common = read.range.Intersect(range);
    for (Bytes at = common.begin; at < common.end; at += kSectorSize) {
      read.allowed[(at - read.range.begin) / kSectorSize].push_back(version);
    }
  }
  return change;
}

void SectorModel::EndChange(const Change& change, bool succeeded, bool fua) {
  ++events_;
  for (std::vector<Candidate>& sector : SectorsOf(change.range)) {
    for (Candidate& candidate : sector) {
      if (candidate.began == change.began) candidate.ended = events_;
      if (succeeded && candidate.ended < change.began) {
        candidate.replaced = std::min(candidate.replaced, events_);
        candidate.may_show = false;
      }
    }
    if (succeeded && fua) {
      std::erase_if(sector, [&](const Candidate& old) {
        return old.ended < change.began;
      });
    }
  }
}

void SectorModel::EndFlush(uint64_t began) {
  for (std::vector<Candidate>& sector : sectors_) {
    std::erase_if(sector,
                  [&](const Candidate& old) { return old.replaced < began; });
  }
}

SectorModel::ReadHandle SectorModel::BeginRead(ByteRange range) {
  Read read = {range};
  for (const std::vector<Candidate>& sector : SectorsOf(range)) {
    std::vector<Version>& allowed = read.allowed.emplace_back();
    for (const Candidate& candidate : sector) {
      if (candidate.replaced == kNever || candidate.may_show) {
        allowed.push_back(candidate.version);
      }
    }
  }
  return reads_.insert(reads_.end(), std::move(read));
}

testing::AssertionResult SectorModel::EndRead(
    ReadHandle read, const std::vector<Version>& versions) {
  const Read ended = std::move(*read);
  reads_.erase(read);
  for (size_t i = 0; i < versions.size(); ++i) {
    const testing::AssertionResult result = See(ended, i, versions[i]);
    if (!result) return result;
  }
  return testing::AssertionSuccess();
}

testing::AssertionResult SectorModel::EndSearch(
    ReadHandle read, std::span<const ByteRange> holes) {
  const Read ended = std::move(*read);
  reads_.erase(read);
  for (const ByteRange hole : holes) {
    for (Bytes at = hole.begin; at < hole.end; at += kSectorSize) {
      testing::AssertionResult result =
          See(ended, (at - ended.range.begin) / kSectorSize, kZeroes);
      if (!result) return result << ", by the map of holes";
    }
  }
  return testing::AssertionSuccess();
}

testing::AssertionResult SectorModel::See(const Read& read, size_t index,
                                          Version seen) {
  if (std::ranges::count(read.allowed.at(index), seen) == 0) {
    return testing::AssertionFailure()
           << "sector " << read.range.begin / kSectorSize + index
           << " read as version " << seen << ", not one of "
           << testing::PrintToString(read.allowed[index]);
  }
  Pin(SectorsOf(read.range)[index], seen);
  return testing::AssertionSuccess();
}

void SectorModel::Pin(std::vector<Candidate>& sector, Version seen) const {
  if (sector.back().began > restarted_) return;
  sector = {{seen}};
}

void SectorModel::LoseUnflushed() {
  for (std::vector<Candidate>& sector : sectors_) {
    for (Candidate& candidate : sector) candidate.may_show = true;
  }
  for (Read& read : reads_) {
    for (size_t i = 0; i < read.allowed.size(); ++i) {
      for (const Candidate& candidate : SectorsOf(read.range)[i]) {
        read.allowed[i].push_back(candidate.version);
      }
    }
  }
}

void SectorModel::CutPower() {
  for (std::vector<Candidate>& sector : sectors_) {
    for (Candidate& candidate : sector) candidate.replaced = kNever;
  }
}

void SectorModel::Restart() {
  for (std::vector<Candidate>& sector : sectors_) {
    for (Candidate& candidate : sector) {
      if (std::exchange(candidate.may_show, false)) candidate.replaced = kNever;
    }
  }
  restarted_ = BeginFlush();
  EndFlush(restarted_);
}

}  // namespace prefetchd
