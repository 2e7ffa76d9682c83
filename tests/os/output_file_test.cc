#include "os/output_file.h"

#include <filesystem>
#include <string>

#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {

namespace {

TEST(OutputFileTest, ReplacesAFileOnlyWhenToldAndWhenDone) {
  const ScratchFolder folder;
  const std::string path = folder.AddFile("report", "old");
  EXPECT_THAT(OutputFile::Create(path, false), FailsWith("--force"));
  EXPECT_THAT(OutputFile::Create(folder.PathOf(""), true),
              FailsWith("not a regular file"));
  EXPECT_THAT(OutputFile::Create(folder.PathOf("no/report"), false),
              FailsWith("cannot create"));
  EXPECT_OK(OutputFile::Create(path, true).value()->Write("abandoned"));
  EXPECT_EQ(ContentOfFile(path), "old");
  EXPECT_EQ(std::ranges::distance(
                std::filesystem::directory_iterator(folder.PathOf(""))),
            1);

  const auto out = OutputFile::Create(path, true).value();
  EXPECT_OK(out->Write("new"));
  EXPECT_OK(out->Publish());
  EXPECT_EQ(ContentOfFile(path), "new");
}

}  // namespace

}  // namespace prefetchd
