#include "cli/background_writer.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "os/unique_fd.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

TEST(BackgroundWriterTest, AStalledReaderHoldsNobodyUpAndLearnsWhatItMissed) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe2(ends.data(), O_CLOEXEC), 0);
  const UniqueFd reading(ends[0]);
  UniqueFd writing(ends[1]);
  auto writer = std::make_unique<BackgroundWriter>(
      writing.get(),
      BackgroundWriter::Options{.backlog = 1000,
                                .patience = 600s,
                                .describe_loss = [](uint64_t lines) {
                                  return absl::StrCat("lost ", lines, "\n");
                                }});

  // Far more than a pipe holds, and nobody reads yet.
  constexpr int kLines = 100'000;
  for (int line = 0; line < kLines; ++line) {
    writer->Write(absl::StrCat(line, "\n"));
  }
  std::string text;
  std::thread reader([&] {
    std::array<char, 4096> buffer{};
    ssize_t count = 0;
    while ((count = read(reading.get(), buffer.data(), buffer.size())) > 0) {
      text.append(buffer.data(), count);
    }
  });
  writer.reset();
  writing.Reset();
  reader.join();

  EXPECT_THAT(text, testing::HasSubstr("lost "));
  int next = 0;
  for (absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty())) {
    const bool is_loss = absl::ConsumePrefix(&line, "lost ");
    int number = 0;
    ASSERT_TRUE(absl::SimpleAtoi(line, &number)) << line;
    ASSERT_TRUE(is_loss || number == next) << line;
    next += is_loss ? number : 1;
  }
  EXPECT_EQ(next, kLines);
}

}  // namespace
}  // namespace prefetchd
