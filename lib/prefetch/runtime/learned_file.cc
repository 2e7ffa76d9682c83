#include "prefetch/runtime/learned_file.h"

#include <filesystem>
#include <fstream>
#include <map>
#include <system_error>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "base/byte_stream.h"
#include "os/output_file.h"
#include "xxhash.h"

namespace prefetchd {

namespace {

constexpr uint64_t kMagic = 0x4e52'4145'4c44'4650;  // "PFDLEARN"
constexpr uint32_t kVersion = 1;
constexpr size_t kChecksumSize = sizeof(uint64_t);

// More than predictors save, and little enough to read before it is checked.
constexpr Bytes kLargestFile = GiB(1);

using Sections = LearnedFile::Sections;

uint64_t Checksum(absl::string_view bytes) {
  return XXH3_64bits(bytes.data(), bytes.size());
}

std::string Encode(const Sections& sections) {
  ByteWriter out;
  out.Put(kMagic);
  out.Put(kVersion);
  out.Put(static_cast<uint32_t>(sections.size()));
  for (const auto& [name, content] : sections) {
    out.PutString(name);
    out.PutString(content);
  }
  out.Put(Checksum(out.bytes()));
  return out.Finish();
}

absl::StatusOr<Sections> Decode(absl::string_view bytes) {
  ByteReader in(bytes);
  if (in.Get<uint64_t>() != kMagic) {
    return absl::DataLossError("it is not a file of learned state");
  }
  const size_t checked = bytes.size() - kChecksumSize;
  if (ByteReader(bytes.substr(checked)).Get<uint64_t>() !=
      Checksum(bytes.substr(0, checked))) {
    return absl::DataLossError("it fails its checksum");
  }
  if (const auto version = in.Get<uint32_t>(); version != kVersion) {
    return absl::UnimplementedError(absl::StrCat(
        "it has version ", version, ", and this release reads ", kVersion));
  }
  Sections sections;
  for (auto left = in.Get<uint32_t>(); left > 0 && in.ok(); --left) {
    const std::string name(in.GetString());
    sections[name] = std::string(in.GetString());
  }
  in.Get<uint64_t>();
  if (!in.done()) return absl::DataLossError("its sections do not fill it");
  return sections;
}

// A file that is not there has no sections.
absl::StatusOr<Sections> Load(const std::string& path) {
  std::error_code error;
  const Bytes size(std::filesystem::file_size(path, error));
  if (error == std::errc::no_such_file_or_directory) return Sections();
  if (error) return absl::UnavailableError(error.message());
  if (size > kLargestFile) return absl::DataLossError("it is too large");
  std::string bytes(size.value(), 0);
  if (!std::ifstream(path, std::ios::binary)
           .read(bytes.data(), std::ssize(bytes))) {
    return absl::UnavailableError("it cannot be read");
  }
  return Decode(bytes);
}

}  // namespace

LearnedFile::LearnedFile(const std::string& folder, uint64_t key)
    : path_(absl::StrCat(folder, "/", absl::Hex(key, absl::kZeroPad16),
                         ".learned")) {}

std::vector<std::string> LearnedFile::Restore(
    std::span<NamedPredictor> predictors,
    const std::function<NamedPredictor(size_t)>& remake) const {
  if (predictors.empty()) return {};
  const absl::StatusOr<Sections> sections = Load(path_);
  if (!sections.ok()) {
    return {absl::StrCat("the predictors start afresh, without ", path_, ": ",
                         sections.status().message())};
  }
  std::vector<std::string> warnings;
  for (size_t i = 0; i < predictors.size(); ++i) {
    NamedPredictor& named = predictors[i];
    const auto section = sections->find(named.name);
    if (section == sections->end()) continue;
    const absl::Status status = named.predictor->Restore(section->second);
    if (status.ok()) continue;
    warnings.push_back(absl::StrCat(named.name,
                                    " starts afresh, without its part of ",
                                    path_, ": ", status.message()));
    named.predictor.reset();  // Its memory is not to be taken twice.
    named = remake(i);
  }
  return warnings;
}

absl::Status LearnedFile::Save(
    std::span<const NamedPredictor> predictors) const {
  Sections sections;
  for (const NamedPredictor& named : predictors) {
    if (named.predictor) sections[named.name] = named.predictor->Save();
  }
  return Update(std::move(sections));
}

absl::Status LearnedFile::Update(Sections sections) const {
  std::erase_if(sections,
                [](const auto& section) { return section.second.empty(); });
  if (sections.empty()) return absl::OkStatus();
  sections.merge(Load(path_).value_or(Sections()));

  return ReplaceFile(path_, Encode(sections));
}

}  // namespace prefetchd
