#include "trace/compressed_writer.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <array>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

using Buffer = std::array<char, size_t{64} * 1024>;

class PlainWriter final : public CompressedWriter {
 public:
  explicit PlainWriter(OutputFile& out) : out_(out) {}

 protected:
  absl::Status Encode(absl::string_view text, Then /*then*/) override {
    return out_.Write(text);
  }

 private:
  OutputFile& out_;
};

class GzipWriter final : public CompressedWriter {
 public:
  explicit GzipWriter(OutputFile& out) : out_(out) {
    constexpr int kWithGzipHeader = 16;
    constexpr int kMemoryLevel = 8;
    // A higher level would fall behind a busy volume.
    CHECK_EQ(deflateInit2(&stream_, Z_BEST_SPEED, Z_DEFLATED,
                          MAX_WBITS + kWithGzipHeader, kMemoryLevel,
                          Z_DEFAULT_STRATEGY),
             Z_OK);
  }
  ~GzipWriter() override { deflateEnd(&stream_); }

 protected:
  absl::Status Encode(absl::string_view text, Then then) override {
    constexpr std::array kModes = {Z_NO_FLUSH, Z_SYNC_FLUSH, Z_FINISH};
    stream_.next_in = reinterpret_cast<const Bytef*>(text.data());
    stream_.avail_in = static_cast<uInt>(text.size());
    do {
      stream_.next_out = reinterpret_cast<Bytef*>(buffer_.data());
      stream_.avail_out = static_cast<uInt>(buffer_.size());
      CHECK_NE(deflate(&stream_, kModes[static_cast<size_t>(then)]),
               Z_STREAM_ERROR);
      RETURN_IF_ERROR(
          out_.Write({buffer_.data(), buffer_.size() - stream_.avail_out}));
    } while (stream_.avail_out == 0);
    return absl::OkStatus();
  }

 private:
  OutputFile& out_;
  z_stream stream_{};
  Buffer buffer_{};
};

class ZstdWriter final : public CompressedWriter {
 public:
  explicit ZstdWriter(OutputFile& out) : out_(out) {
    CHECK(context_ != nullptr);
    ZSTD_CCtx_setParameter(context_, ZSTD_c_checksumFlag, 1);
  }
  ~ZstdWriter() override { ZSTD_freeCCtx(context_); }

 protected:
  absl::Status Encode(absl::string_view text, Then then) override {
    constexpr std::array kModes = {ZSTD_e_continue, ZSTD_e_flush, ZSTD_e_end};
    ZSTD_inBuffer from = {text.data(), text.size(), 0};
    size_t held = 0;
    do {
      ZSTD_outBuffer to = {buffer_.data(), buffer_.size(), 0};
      held = ZSTD_compressStream2(context_, &to, &from,
                                  kModes[static_cast<size_t>(then)]);
      if (ZSTD_isError(held) != 0) {
        return absl::InternalError(
            absl::StrCat("cannot compress: ", ZSTD_getErrorName(held)));
      }
      RETURN_IF_ERROR(out_.Write({buffer_.data(), to.pos}));
    } while (from.pos < from.size || (then != Then::kGoOn && held > 0));
    return absl::OkStatus();
  }

 private:
  OutputFile& out_;
  ZSTD_CCtx* context_ = ZSTD_createCCtx();
  Buffer buffer_{};
};

}  // namespace

Compression CompressionOfName(absl::string_view path) {
  if (absl::EndsWithIgnoreCase(path, ".zst")) return Compression::kZstd;
  if (absl::EndsWithIgnoreCase(path, ".gz")) return Compression::kGzip;
  return Compression::kNone;
}

std::unique_ptr<CompressedWriter> CompressedWriter::Create(
    Compression compression, OutputFile& out) {
  switch (compression) {
    case Compression::kGzip:
      return std::make_unique<GzipWriter>(out);
    case Compression::kZstd:
      return std::make_unique<ZstdWriter>(out);
    case Compression::kNone:
      break;
  }
  return std::make_unique<PlainWriter>(out);
}

absl::Status CompressedWriter::Write(absl::string_view text) {
  if (text.empty()) return absl::OkStatus();
  has_unflushed_ = true;
  return Encode(text, Then::kGoOn);
}

absl::Status CompressedWriter::Flush() {
  if (!std::exchange(has_unflushed_, false)) return absl::OkStatus();
  return Encode("", Then::kFlush);
}

}  // namespace prefetchd
