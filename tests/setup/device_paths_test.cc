#include "setup/device_paths.h"

#include <filesystem>

#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

namespace fs = std::filesystem;

TEST(StablePathTest, TheBestLinkWinsAndNeverOneForTheContent) {
  const ScratchFolder links;
  const auto add = [&](const std::string& name) {
    const fs::path link = links.PathOf(name);
    fs::create_directories(link.parent_path());
    fs::create_symlink("/dev/null", link);
    return link.string();
  };
  const auto stable = [&](const std::string& path) {
    return StablePathOf(path, links.PathOf(""));
  };
  add("by-id/lvm-pv-uuid-1");
  EXPECT_EQ(stable(add("by-uuid/1")), "/dev/null");
  for (const char* name : {"by-partuuid/1", "by-id/ata-1", "by-id/wwn-1"}) {
    const std::string best = add(name);
    EXPECT_EQ(stable("/dev/null"), best);
  }
  EXPECT_EQ(stable("/dev/zero"), "/dev/zero");
  EXPECT_EQ(stable("/dev/rbd/pool/image"), "/dev/rbd/pool/image");
}

}  // namespace
}  // namespace prefetchd
