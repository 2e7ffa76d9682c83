#include "trace/decompress.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

// Reads any number of compressed streams in a row, as `cat` joins them.
class Decompressor : public ByteSource {
 public:
  Decompressor(const char* name, std::unique_ptr<ByteSource> source)
      : name_(name), source_(std::move(source)) {}

 protected:
  struct Step {
    size_t taken = 0;
    size_t given = 0;
    bool at_stream_end = false;
    absl::Status failure;
  };

  absl::Status Damaged(const char* cause) const {
    return absl::DataLossError(
        absl::StrCat("the ", name_, " archive is damaged (", cause, ")"));
  }

  virtual Step Decode(absl::string_view in, std::span<char> out) = 0;

  absl::StatusOr<size_t> Fill(std::span<char> out) final {
    while (failure_.ok()) {
      if (input_.empty()) {
        ASSIGN_OR_RETURN(input_, source_->Next());
      }
      const bool exhausted = input_.empty();
      if (between_streams_) {
        if (exhausted) return 0;
        // Tapes and some archivers pad a file with zeroes.
        input_.remove_prefix(
            std::min(input_.find_first_not_of('\0'), input_.size()));
        if (input_.empty()) continue;
      }
      const Step step = Decode(input_, out);
      input_.remove_prefix(step.taken);
      between_streams_ = step.at_stream_end;
      failure_ = step.failure;
      if (step.given > 0) return step.given;
      if (exhausted && !between_streams_ && failure_.ok()) {
        return absl::OutOfRangeError(
            absl::StrCat("the ", name_, " archive is cut off; copy it again"));
      }
    }
    return failure_;
  }

 private:
  const char* name_;
  std::unique_ptr<ByteSource> source_;
  absl::string_view input_;
  bool between_streams_ = false;
  absl::Status failure_;
};

class Gzip final : public Decompressor {
 public:
  explicit Gzip(std::unique_ptr<ByteSource> source)
      : Decompressor("gzip", std::move(source)) {
    constexpr int kWithGzipHeader = 16;
    CHECK_EQ(inflateInit2(&stream_, MAX_WBITS + kWithGzipHeader), Z_OK);
  }
  ~Gzip() override { inflateEnd(&stream_); }

 protected:
  Step Decode(absl::string_view in, std::span<char> out) override {
    stream_.next_in = reinterpret_cast<const Bytef*>(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = static_cast<uInt>(out.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    Step step = {in.size() - stream_.avail_in, out.size() - stream_.avail_out,
                 result == Z_STREAM_END};
    if (result == Z_STREAM_END) {
      inflateReset(&stream_);
    } else if (result != Z_OK && result != Z_BUF_ERROR) {
      step.failure =
          Damaged(stream_.msg != nullptr ? stream_.msg : zError(result));
    }
    return step;
  }

 private:
  z_stream stream_{};
};

class Zstd final : public Decompressor {
 public:
  explicit Zstd(std::unique_ptr<ByteSource> source)
      : Decompressor("zstd", std::move(source)) {
    CHECK(context_ != nullptr);
    // By default the library refuses the windows of `zstd --long=28` and up.
    const ZSTD_bounds window = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax);
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, window.upperBound);
  }
  ~Zstd() override { ZSTD_freeDCtx(context_); }

 protected:
  Step Decode(absl::string_view in, std::span<char> out) override {
    ZSTD_inBuffer from = {in.data(), in.size(), 0};
    ZSTD_outBuffer to = {out.data(), out.size(), 0};
    const size_t result = ZSTD_decompressStream(context_, &to, &from);
    return {from.pos, to.pos, result == 0, StatusOf(result)};
  }

 private:
  absl::Status StatusOf(size_t result) const {
    if (ZSTD_isError(result) == 0) return absl::OkStatus();
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation) {
      return absl::ResourceExhaustedError(
          "there is too little memory for the zstd archive's window; compress "
          "it without --long");
    }
    return Damaged(ZSTD_getErrorName(result));
  }

  ZSTD_DCtx* context_ = ZSTD_createDCtx();
};

// A parallel compressor starts with a frame that is to be skipped.
bool IsZstd(absl::string_view head) {
  return absl::StartsWith(head, "\x28\xb5\x2f\xfd") ||
         absl::StartsWith(head, "\x50\x2a\x4d\x18");
}

absl::Status RefuseOtherBinaries(absl::string_view head) {
  struct Signature {
    size_t offset;
    const char* bytes;
    const char* advice;
  };
  constexpr std::array kSignatures = {
      Signature{0, "\xfd\x37zXZ", "an xz archive; pipe it in from xzcat"},
      Signature{4, "1AY&SY", "a bzip2 archive; pipe it in from bzcat"},
      Signature{0, "\x04\x22\x4d\x18",
                "an LZ4 archive; pipe it in from lz4cat"},
      Signature{0, "7z\xbc\xaf", "a 7-Zip archive; unpack it first"},
      Signature{0, "PK\x03\x04",
                "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
      Signature{0, "\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"},
      Signature{257, "ustar", "a tar archive; pipe it in from 'tar -xOf'"},
      Signature{0, "\x07tae",
                "blktrace's binary output; pipe it in from blkparse"},
  };
  for (const auto& [offset, bytes, advice] : kSignatures) {
    if (offset < head.size() && absl::StartsWith(head.substr(offset), bytes)) {
      return absl::InvalidArgumentError(absl::StrCat("it is ", advice));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<ByteSource>> Decompress(
    std::unique_ptr<ByteSource> source) {
  // A download is sometimes compressed once more on its way.
  constexpr int kMaxLayers = 2;
  for (int layers = 0; layers <= kMaxLayers; ++layers) {
    ASSIGN_OR_RETURN(const absl::string_view head, source->Peek());
    if (absl::StartsWith(head, "\x1f\x8b")) {
      source = std::make_unique<Gzip>(std::move(source));
    } else if (IsZstd(head)) {
      source = std::make_unique<Zstd>(std::move(source));
    } else {
      RETURN_IF_ERROR(RefuseOtherBinaries(head));
      return source;
    }
  }
  return absl::InvalidArgumentError("it is compressed more than twice over");
}

}  // namespace prefetchd
