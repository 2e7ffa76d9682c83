#include "net/unix_socket.h"

#include <sys/stat.h>

#include <filesystem>

#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

class UnixListenerTest : public testing::Test {
 protected:
  ScratchFolder folder_;
  const std::string path_ = folder_.PathOf("socket");
};

TEST_F(UnixListenerTest, IsForItsOwnerAndGroupWhateverTheUmask) {
  const mode_t old_mask = umask(0);
  const UnixListener listener = UnixListener::Bind(path_).value();
  umask(old_mask);
  EXPECT_EQ(std::filesystem::status(path_).permissions(),
            static_cast<std::filesystem::perms>(0660));
}

TEST_F(UnixListenerTest, ReplacesOnlyASocketThatNobodyListensOn) {
  const std::string left_behind = folder_.PathOf("left-behind");
  {
    const UnixListener listener = UnixListener::Bind(path_).value();
    std::filesystem::create_hard_link(path_, left_behind);
    EXPECT_THAT(UnixListener::Bind(path_), FailsWith(path_));
  }
  EXPECT_FALSE(std::filesystem::exists(path_));
  EXPECT_OK(UnixListener::Bind(left_behind));

  const std::string file = folder_.AddFile("file", "precious");
  EXPECT_THAT(UnixListener::Bind(file), FailsWith(file));
  EXPECT_EQ(std::filesystem::file_size(file), 8);
}

TEST_F(UnixListenerTest, ALongPathIsRefusedAndNotCut) {
  EXPECT_THAT(UnixListener::Bind(path_ + std::string(200, 'x')),
              FailsWith("107"));
}

}  // namespace
}  // namespace prefetchd
