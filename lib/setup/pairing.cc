#include "setup/pairing.h"

#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "io/output_file.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

constexpr int kVersion = 1;
constexpr const char* kSuffix = ".pairing";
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

std::optional<Pairing> Load(const fs::path& path) {
  try {
    const Json json = Json::parse(std::ifstream(path));
    const auto* loss =
        std::ranges::find(kLossNames, json.at("loss").get<std::string>());
    if (json.at("version") != kVersion || loss == kLossNames.end()) {
      return std::nullopt;
    }
    return Pairing{json.at("key").get<uint64_t>(),
                   MemberFrom(json.at("backing")),
                   MemberFrom(json.at("cache")),
                   json.at("cache_id").get<CacheId>(),
                   json.at("epoch").get<uint64_t>(),
                   json.at("may_be_dirty").get<bool>(),
                   static_cast<CacheLoss>(loss - kLossNames.begin())};
  } catch (const std::exception&) {
    return std::nullopt;
  }
}

}  // namespace

std::string PairingStore::PathOf(uint64_t key) const {
  return absl::StrCat(folder_, "/", absl::Hex(key, absl::kZeroPad16), kSuffix);
}

absl::StatusOr<std::optional<Pairing>> PairingStore::Find(uint64_t key) const {
  if (access(PathOf(key).c_str(), F_OK) != 0) return std::nullopt;
  std::optional<Pairing> pairing = Load(PathOf(key));
  if (pairing) return pairing;
  return absl::DataLossError(
      absl::StrCat(PathOf(key),
                   " is damaged or from a newer prefetchd; remove it, and "
                   "start with --cold"));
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
  const Json json = {{"version", kVersion},
                     {"key", pairing.key},
                     {"backing", ToJson(pairing.backing)},
                     {"cache", ToJson(pairing.cache)},
                     {"cache_id", pairing.cache_id},
                     {"epoch", pairing.epoch},
                     {"may_be_dirty", pairing.may_be_dirty},
                     {"loss", kLossNames[static_cast<size_t>(pairing.loss)]}};
  return ReplaceFile(PathOf(pairing.key), json.dump(2) + "\n");
}

std::string AbsolutePath(const std::string& path) {
  std::error_code error;
  return fs::absolute(path, error).lexically_normal();
}

}  // namespace prefetchd
