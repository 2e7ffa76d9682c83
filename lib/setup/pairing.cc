#include "setup/pairing.h"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "nlohmann/json.hpp"
#include "os/output_file.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

constexpr int kVersion = 1;
constexpr const char* kSuffix = ".pairing";
constexpr const char* kLostSuffix = ".lost-writes";
constexpr std::array kLossNames = {"none", "clean", "all"};

// A path need not be UTF-8, which JSON must be.
Json ToJson(const Pairing::Member& member) {
  return {{"path", absl::CEscape(member.path)},
          {"identity", absl::CEscape(member.identity)}};
}

Pairing::Member MemberFrom(const Json& json) {
  Pairing::Member member;
  absl::CUnescape(json.at("path").get<std::string>(), &member.path);
  absl::CUnescape(json.at("identity").get<std::string>(), &member.identity);
  return member;
}

Json ToJson(const DiskRecord& disk) {
  Json samples = Json::array();
  for (const DiskSample& sample : disk.samples) {
    samples.push_back({sample.block.value(), sample.hash});
  }
  const DiskStamp& stamp = disk.stamp;
  return {{"stamp", {stamp.boot, stamp.source, stamp.changes, stamp.allocated}},
          {"stamp_is_current", disk.stamp_is_current},
          {"samples", samples}};
}

DiskRecord DiskRecordFrom(const Json& json) {
  const auto stamp = json.at("stamp").get<std::array<uint64_t, 4>>();
  DiskRecord disk = {
      .stamp = {stamp[0], stamp[1], stamp[2], stamp[3]},
      .stamp_is_current = json.at("stamp_is_current").get<bool>()};
  for (const Json& sample : json.at("samples")) {
    disk.samples.push_back(
        {Blocks(sample.at(0).get<uint64_t>()), sample.at(1).get<uint64_t>()});
  }
  return disk;
}

std::optional<Pairing> Load(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return DecodePairing(text.str());
}

// A file that cannot be looked at may be there all the same.
absl::StatusOr<bool> Exists(const std::string& path) {
  if (access(path.c_str(), F_OK) == 0) return true;
  if (errno == ENOENT || errno == ENOTDIR) return false;
  return absl::FailedPreconditionError(
      absl::ErrnoToStatus(errno, "cannot read " + path).message());
}

}  // namespace

std::string EncodePairing(const Pairing& pairing) {
  Json json = {{"version", kVersion},
               {"key", pairing.key},
               {"backing", ToJson(pairing.backing)},
               {"cache", ToJson(pairing.cache)},
               {"cache_id", pairing.cache_id},
               {"epoch", pairing.epoch},
               {"may_be_dirty", pairing.may_be_dirty},
               {"loss", kLossNames[static_cast<size_t>(pairing.loss)]},
               {"least_epoch", pairing.least_epoch},
               {"least_head", pairing.least_head.value()}};
  if (pairing.disk) json["disk"] = ToJson(*pairing.disk);
  return json.dump(2) + "\n";
}

std::optional<Pairing> DecodePairing(const std::string& text) {
  try {
    const Json json = Json::parse(text);
    const auto* loss =
        std::ranges::find(kLossNames, json.at("loss").get<std::string>());
    if (json.at("version") != kVersion || loss == kLossNames.end()) {
      return std::nullopt;
    }
    Pairing pairing = {json.at("key").get<uint64_t>(),
                       MemberFrom(json.at("backing")),
                       MemberFrom(json.at("cache")),
                       json.at("cache_id").get<CacheId>(),
                       json.at("epoch").get<uint64_t>(),
                       json.at("may_be_dirty").get<bool>(),
                       static_cast<CacheLoss>(loss - kLossNames.begin())};
    // An older daemon counted a start even if the cache device had failed it.
    const bool may_be_ahead =
        pairing.loss != CacheLoss::kNone && pairing.epoch > 0;
    pairing.least_epoch =
        json.value("least_epoch", pairing.epoch - (may_be_ahead ? 1 : 0));
    pairing.least_head = Position(json.value("least_head", uint64_t{0}));
    if (json.contains("disk")) pairing.disk = DiskRecordFrom(json.at("disk"));
    return pairing;
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

std::string PairingStore::PathOf(uint64_t key, const char* suffix) const {
  return absl::StrCat(folder_, "/", absl::Hex(key, absl::kZeroPad16), suffix);
}

absl::StatusOr<std::optional<Pairing>> PairingStore::Find(uint64_t key) const {
  const std::string path = PathOf(key, kSuffix);
  ASSIGN_OR_RETURN(const bool exists, Exists(path));
  if (!exists) return std::nullopt;
  std::optional<Pairing> pairing = Load(path);
  if (pairing) return pairing;
  return absl::DataLossError(
      absl::StrCat(path,
                   " is damaged or from a newer prefetchd; remove it, and "
                   "start with --cold"));
}

absl::StatusOr<DiskNotes> PairingStore::FindNotes(uint64_t key) const {
  DiskNotes notes;
  ASSIGN_OR_RETURN(notes.pairing, Find(key));
  ASSIGN_OR_RETURN(notes.has_lost_writes, Exists(PathOf(key, kLostSuffix)));
  return notes;
}

std::optional<Pairing> PairingStore::FindByPaths(
    const std::string& backing, const std::string& cache) const {
  std::error_code error;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(folder_, error)) {
    if (entry.path().extension() != kSuffix) continue;
    std::optional<Pairing> pairing = Load(entry.path());
    if (pairing && pairing->backing.path == AbsolutePath(backing) &&
        pairing->cache.path == AbsolutePath(cache)) {
      return pairing;
    }
  }
  return std::nullopt;
}

absl::Status PairingStore::Save(const Pairing& pairing) const {
  return ReplaceFile(PathOf(pairing.key, kSuffix), EncodePairing(pairing));
}

absl::Status PairingStore::SaveLostWrites(uint64_t key, bool lost) const {
  const std::string path = PathOf(key, kLostSuffix);
  // An empty file needs no space, of which there may be none.
  return lost ? ReplaceFile(path, "") : RemoveFile(path);
}

std::string AbsolutePath(const std::string& path) {
  std::error_code error;
  return fs::absolute(path, error).lexically_normal();
}

}  // namespace prefetchd
