#include "ssd/format/superblock.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <string_view>
#include <type_traits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/buffer.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

constexpr uint64_t kCopies = 2;

using Magic = std::array<char, 16>;
constexpr Magic kMagic = {'p', 'r', 'e', 'f', 'e', 't', 'c', 'h',
                          'd', ' ', 'c', 'a', 'c', 'h', 'e', '\n'};

struct StoredVolume {
  Geometry geometry;
  std::array<uint64_t, 3> stamp{};  // Boot, source and changes.
  uint32_t stamp_is_current = 0;
  uint32_t sample_count = 0;
  uint64_t allocated = 0;
  std::array<char, DiskRecord::kMaxIdentityLength + 1> identity{};
  // Filesystems have their magic numbers here, some only two bytes long. A hash
  // would now and then match one.
  std::array<uint64_t, 216> zeroes{};
  std::array<DiskSample, DiskRecord::kMaxSamples> samples{};
};

struct StoredFeature {
  uint8_t kind = 0;  // 0 if the entry is not in use.
  std::array<char, CacheFeature::kMaxNameLength> name{};  // Padded with zeroes.
};

struct Stored {
  // These three keep their place and meaning in every version.
  Magic magic = kMagic;
  uint64_t checksum = 0;  // Of the whole block, with this field 0.
  uint32_t version = 0;

  uint32_t volume_count = 1;
  CacheId id{};
  uint64_t epoch = 0;
  Bytes size;
  LogLayout log;
  uint64_t home = 0;
  uint64_t day = 0;
  Bytes written_that_day;
  uint32_t running = 0;
  uint32_t gap_count = 0;
  uint64_t tail = 0;
  Position durable;
  Range<Position> dirty;
  Position confirmed;
  Position cold;
  std::array<Range<Position>, LogMarks::kMaxGaps> gaps{};
  std::array<uint64_t, 9> reserved{};
  SweepMark swept;
  StoredVolume volume;
  std::array<StoredFeature, CacheFormat::kMaxFeatures> features{};
  CacheFormat::FeatureData feature_data{};
};
static_assert(sizeof(Stored) == kBlockSize.value() &&
              offsetof(Stored, volume) == 512 &&
              offsetof(Stored, features) == 3584 &&
              std::has_unique_object_representations_v<Stored>);

uint64_t ChecksumOf(Stored stored) {
  stored.checksum = 0;
  return XXH3_64bits(&stored, sizeof(stored));
}

bool IsSound(const LogLayout& log, Bytes size) {
  constexpr uint32_t kLeast = 8;
  return std::has_single_bit(log.line_size.value()) &&
         log.line_size >= kBlockSize && log.line_size <= kMaxLineSize &&
         log.segment_slots >= kLeast && log.segment_size() <= MiB(16) &&
         log.segments >= kLeast &&
         uint64_t{log.segments} * log.segment_slots < UINT32_MAX &&
         log.offset >= kBlockSize * kCopies &&
         log.offset.IsMultipleOf(kBlockSize) && log.offset <= size &&
         log.segment_size() * log.segments <= size - log.offset;
}

bool IsSound(const Stored& stored) {
  constexpr Position kFarthest(uint64_t{1} << 62);
  const LogLayout& log = stored.log;
  return IsSound(log, stored.size) && stored.volume_count == 1 &&
         stored.gap_count <= stored.gaps.size() &&
         stored.volume.sample_count <= stored.volume.samples.size() &&
         stored.volume.identity.back() == '\0' &&
         stored.volume.geometry.size <= kMaxVolumeSize &&
         stored.durable < kFarthest &&
         stored.tail <= log.SegmentOf(stored.durable) &&
         stored.durable <= log.StartOf(stored.tail + log.segments);
}

absl::Status Damaged() {
  return absl::DataLossError("has a damaged superblock");
}

// Names end up in messages, so they hold nothing that a terminal would act on.
bool IsSound(const CacheFeature& feature) {
  constexpr std::string_view kLetters = "abcdefghijklmnopqrstuvwxyz0123456789_";
  return feature.kind >= CacheFeature::Kind::kCompatible &&
         !feature.name.empty() &&
         feature.name.size() <= CacheFeature::kMaxNameLength &&
         feature.name.find_first_not_of(kLetters) == std::string::npos;
}

void EncodeFormat(const CacheFormat& format, Stored& stored) {
  CHECK(format.version >= CacheFormat::kPlainVersion &&
        format.version <= CacheFormat::kNewestVersion &&
        format.features.size() <= CacheFormat::kMaxFeatures);
  stored.version = format.version;
  for (size_t i = 0; i < format.features.size(); ++i) {
    const CacheFeature& feature = format.features[i];
    CHECK(IsSound(feature));
    stored.features[i].kind = static_cast<uint8_t>(feature.kind);
    std::ranges::copy(feature.name, stored.features[i].name.begin());
  }
  stored.feature_data = format.feature_data;
}

absl::StatusOr<CacheFormat> DecodeFormat(const Stored& stored) {
  if (stored.version < CacheFormat::kPlainVersion) return Damaged();
  if (stored.version > CacheFormat::kNewestVersion) {
    return absl::UnimplementedError(
        absl::StrCat("has format version ", stored.version,
                     ", and this prefetchd reads up to version ",
                     CacheFormat::kNewestVersion));
  }
  CacheFormat format = {.version = stored.version};
  for (const StoredFeature& entry : stored.features) {
    if (entry.kind == 0) continue;
    format.features.push_back(
        {{entry.name.begin(), std::ranges::find(entry.name, '\0')},
         static_cast<CacheFeature::Kind>(entry.kind)});
    if (!IsSound(format.features.back())) return Damaged();
  }
  format.feature_data = stored.feature_data;
  return format;
}

// This build implements no feature, so each one's kind decides.
absl::Status CheckFeatures(const CacheFormat& format, CacheUse use) {
  const CacheFeature::Kind tolerated = use == CacheUse::kReadOnly
                                           ? CacheFeature::Kind::kReadOnly
                                           : CacheFeature::Kind::kCompatible;
  std::vector<std::string> lacking;
  bool can_read = true;
  for (const CacheFeature& feature : format.features) {
    if (feature.kind > tolerated) lacking.push_back(feature.name);
    can_read &= feature.kind <= CacheFeature::Kind::kReadOnly;
  }
  if (lacking.empty()) return absl::OkStatus();
  return absl::UnimplementedError(absl::StrCat(
      "needs a newer prefetchd to ", can_read ? "write to" : "read",
      " it, for the feature", lacking.size() > 1 ? "s " : " ",
      absl::StrJoin(lacking, ", ")));
}

}  // namespace

void EncodeSuperblock(const Superblock& superblock, std::span<std::byte> out) {
  const LogMarks& marks = superblock.marks;
  const DiskRecord& disk = superblock.backing;
  Stored stored = {
      .id = superblock.id,
      .epoch = superblock.epoch,
      .size = superblock.size,
      .log = superblock.log,
      .home = superblock.home,
      .day = superblock.day,
      .written_that_day = superblock.written_that_day,
      .running = superblock.running ? 1U : 0U,
      .gap_count = static_cast<uint32_t>(marks.gaps.size()),
      .tail = marks.tail,
      .durable = marks.durable,
      .dirty = marks.dirty,
      .confirmed = marks.confirmed,
      .cold = marks.cold,
      .swept = marks.swept,
      .volume = {disk.geometry,
                 {disk.stamp.boot, disk.stamp.source, disk.stamp.changes},
                 disk.stamp_is_current ? 1U : 0U,
                 static_cast<uint32_t>(disk.samples.size()),
                 disk.stamp.allocated}};
  CHECK(marks.gaps.size() <= LogMarks::kMaxGaps &&
        disk.samples.size() <= DiskRecord::kMaxSamples &&
        disk.identity.size() <= DiskRecord::kMaxIdentityLength);
  std::ranges::copy(marks.gaps, stored.gaps.begin());
  std::ranges::copy(disk.identity, stored.volume.identity.begin());
  std::ranges::copy(disk.samples, stored.volume.samples.begin());
  EncodeFormat(superblock.format, stored);
  stored.checksum = ChecksumOf(stored);
  std::memcpy(out.data(), &stored, sizeof(stored));
}

absl::StatusOr<Superblock> DecodeSuperblock(std::span<const std::byte> in,
                                            CacheUse use) {
  Stored stored;
  std::memcpy(&stored, in.data(), sizeof(stored));
  if (stored.magic != kMagic) {
    return absl::NotFoundError("is not a prefetchd cache");
  }
  if (stored.checksum != ChecksumOf(stored)) return Damaged();
  // The format comes first, since a newer one may give other fields new rules.
  ASSIGN_OR_RETURN(CacheFormat format, DecodeFormat(stored));
  RETURN_IF_ERROR(CheckFeatures(format, use));
  if (!IsSound(stored)) return Damaged();

  const StoredVolume& volume = stored.volume;
  return Superblock{
      .id = stored.id,
      .epoch = stored.epoch,
      .size = stored.size,
      .log = stored.log,
      .marks = {stored.tail,
                stored.durable,
                stored.dirty,
                stored.confirmed,
                {stored.gaps.begin(), stored.gaps.begin() + stored.gap_count},
                stored.cold,
                stored.swept},
      .running = stored.running != 0,
      .day = stored.day,
      .written_that_day = stored.written_that_day,
      .home = stored.home,
      .backing = {volume.geometry,
                  volume.identity.data(),
                  {volume.stamp[0], volume.stamp[1], volume.stamp[2],
                   volume.allocated},
                  volume.stamp_is_current != 0,
                  {volume.samples.begin(),
                   volume.samples.begin() + volume.sample_count}},
      .format = std::move(format)};
}

Task<absl::StatusOr<Superblock>> ReadSuperblock(Device& device, CacheUse use) {
  const Buffer buffer(kBlockSize);
  const Bytes size = device.geometry().size;
  absl::StatusOr<Superblock> found = DecodeSuperblock(buffer.span());
  // The first copy is written first, so it is the newer whenever it is intact.
  for (uint64_t copy = 0; copy < kCopies && size >= kBlockSize * kCopies;
       ++copy) {
    const absl::Status read =
        co_await device.Read(kBlockSize * copy, buffer.span());
    absl::StatusOr<Superblock> candidate = DecodeSuperblock(buffer.span(), use);
    if (!read.ok()) {
      candidate = absl::UnavailableError(
          absl::StrCat("is unreadable: ", read.message()));
    }
    if (!absl::IsNotFound(candidate.status())) found = candidate;
    if (found.ok() || absl::IsUnimplemented(found.status())) break;
  }
  if (found.ok() && found->size > size) {
    co_return absl::FailedPreconditionError(
        absl::StrCat("was formatted with ", found->size.value(),
                     " bytes and has shrunk to ", size.value()));
  }
  co_return found;
}

Task<absl::Status> MendSuperblock(Device& device) {
  const Buffer buffer(kBlockSize);
  const absl::Status read = co_await device.Read(kBlockSize, buffer.span());
  if (read.ok() && DecodeSuperblock(buffer.span()).ok()) {
    co_return absl::OkStatus();
  }
  CO_RETURN_IF_ERROR(co_await device.Read(Bytes(0), buffer.span()));
  co_return co_await device.Write(kBlockSize, buffer.span(), {.fua = true});
}

Task<absl::Status> WriteSuperblock(Device& device,
                                   std::span<std::byte> encoded) {
  for (uint64_t copy = 0; copy < kCopies; ++copy) {
    CO_RETURN_IF_ERROR(
        co_await device.Write(kBlockSize * copy, encoded, {.fua = true}));
  }
  co_return absl::OkStatus();
}

Task<absl::Status> WriteSuperblock(Device& device,
                                   const Superblock& superblock) {
  const Buffer buffer(kBlockSize);
  EncodeSuperblock(superblock, buffer.span());
  co_return co_await WriteSuperblock(device, buffer.span());
}

}  // namespace prefetchd
