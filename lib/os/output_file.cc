#include "os/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

absl::Status CheckPathIsFree(const std::string& path, bool replace) {
  struct stat found{};
  if (lstat(path.c_str(), &found) != 0) return absl::OkStatus();
  if (!S_ISREG(found.st_mode)) {
    return absl::AlreadyExistsError(absl::StrCat(
        path, " exists, and is not a regular file; give another name"));
  }
  if (replace) return absl::OkStatus();
  return absl::AlreadyExistsError(absl::StrCat(
      path, " exists; give another name, or --force to replace it"));
}

// Makes the name `path` durable.
absl::Status SyncFolderOf(const std::filesystem::path& path) {
  const UniqueFd folder(open((path.parent_path() / ".").c_str(),
                             O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // A folder may be unreadable, or on a filesystem that cannot sync one.
  if (folder.valid() ? fsync(folder.get()) == 0 || errno == EINVAL
                     : errno == EACCES) {
    return absl::OkStatus();
  }
  return absl::ErrnoToStatus(errno, "cannot write " + path.string());
}

}  // namespace

absl::StatusOr<std::unique_ptr<OutputFile>> OutputFile::Create(
    const std::string& path, bool replace) {
  if (path != "-") RETURN_IF_ERROR(CheckPathIsFree(path, replace));
  // A trial, so that a command that is interrupted before it has anything to
  // write leaves no draft.
  RETURN_IF_ERROR(OutputFile(path, replace).Open());
  return std::make_unique<OutputFile>(path, replace);
}

OutputFile::OutputFile(std::string path, bool replace)
    : path_(std::move(path)), replace_(replace) {}

OutputFile::~OutputFile() {
  if (!draft_.empty()) unlink(draft_.c_str());
}

absl::Status OutputFile::Open() {
  if (fd_.valid()) return absl::OkStatus();
  const std::string draft =
      path_ == "-" ? "" : absl::StrCat(path_, ".", getpid(), ".part");
  // Process ids repeat from boot to boot, so a crash may have left this one.
  if (!draft.empty()) unlink(draft.c_str());
  fd_.Reset(
      draft.empty()
          ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
          : open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!fd_.valid()) return absl::ErrnoToStatus(errno, "cannot create " + path_);
  draft_ = draft;
  return absl::OkStatus();
}

absl::Status OutputFile::Write(absl::string_view text) {
  RETURN_IF_ERROR(Open());
  while (!text.empty()) {
    const ssize_t count = write(fd_.get(), text.data(), text.size());
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) {
      return absl::ErrnoToStatus(errno, absl::StrCat("cannot write ", path_));
    }
    text.remove_prefix(count);
  }
  return absl::OkStatus();
}

absl::Status OutputFile::Publish() {
  RETURN_IF_ERROR(Open());
  if (draft_.empty()) return absl::OkStatus();
  // The name may have been taken since.
  RETURN_IF_ERROR(CheckPathIsFree(path_, replace_));
  if (fsync(fd_.get()) != 0 || rename(draft_.c_str(), path_.c_str()) != 0) {
    return absl::ErrnoToStatus(errno, absl::StrCat("cannot write ", path_));
  }
  draft_.clear();
  return SyncFolderOf(path_);
}

absl::Status ReplaceFile(const std::string& path, absl::string_view content) {
  const std::filesystem::path folder =
      std::filesystem::path(path).parent_path();
  std::error_code error;
  if (!folder.empty() && std::filesystem::create_directories(folder, error)) {
    RETURN_IF_ERROR(SyncFolderOf(folder));
  }
  if (error) return absl::ErrnoToStatus(error.value(), "cannot write " + path);
  OutputFile file(path, /*replace=*/true);
  RETURN_IF_ERROR(file.Write(content));
  return file.Publish();
}

absl::Status RemoveFile(const std::string& path) {
  if (unlink(path.c_str()) != 0 && errno != ENOENT) {
    return absl::ErrnoToStatus(errno, "cannot remove " + path);
  }
  return SyncFolderOf(path);
}

}  // namespace prefetchd
