#ifndef PREFETCHD_TESTS_SUPPORT_SCRATCH_FOLDER_H_
#define PREFETCHD_TESTS_SUPPORT_SCRATCH_FOLDER_H_

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

#include "base/units.h"
#include "glog/logging.h"

namespace prefetchd {

// A folder that lasts as long as one test. It is not under /tmp, which may be
// in RAM and then has no direct I/O.
class ScratchFolder {
 public:
  ScratchFolder() {
    const char* parent = secure_getenv("PREFETCHD_SCRATCH");
    path_ = std::string(parent != nullptr ? parent : "/var/tmp") +
            "/prefetchd.XXXXXX";
    PCHECK(mkdtemp(path_.data()) != nullptr);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string PathOf(const std::string& name) const {
    return path_ + "/" + name;
  }

  // These return the new file's path.
  std::string AddFile(const std::string& name,
                      const std::string& content) const {
    std::ofstream(PathOf(name), std::ios::binary) << content;
    return PathOf(name);
  }
  std::string AddSparseFile(const std::string& name, Bytes size) const {
    std::filesystem::resize_file(AddFile(name, ""), size.value());
    return PathOf(name);
  }

 private:
  std::string path_;
};

inline std::string ContentOfFile(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), {}};
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_SCRATCH_FOLDER_H_
