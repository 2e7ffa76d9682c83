#ifndef PREFETCHD_TESTS_TRACE_SAMPLES_H_
#define PREFETCHD_TESTS_TRACE_SAMPLES_H_

#include <zlib.h>
#include <zstd.h>

#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "support/testing.h"
#include "trace/trace_request.h"

namespace prefetchd {

// The same three requests in every format that has times and writes.
inline std::vector<TraceRequest> SampleRequests() {
  return {{0s, Op::kRead, InSectors(2048, 16)},
          {1s, Op::kWrite, InSectors(9000001, 7)},
          {3s, Op::kRead, InSectors(64, 256)}};
}

struct Sample {
  const char* format;
  char separator;
  const char* text;
};

inline constexpr auto kSamples = std::to_array<Sample>({
    {"msr", ',',
     "128166000000000000,db,1,Read,1048576,8192,900\n"
     "128166000010000000,db,1,Write,4608000512,3584,800\n"
     "128166000030000000,db,1,Read,32768,131072,700\n"},
    {"cloudphysics", ',',
     "1,5000000,28,8192,2048\n"
     "1,6000000,2a,3584,9000001\n"
     "1,8000000,88,131072,64\n"},
    {"disksim", ' ',
     "0.500 3 2048 16 1\n"
     "1000.500 3 9000001 7 0\n"
     "3000.500 3 64 256 1\n"},
    {"fiu", ' ',
     "7000000000 41 nfsd 2048 16 R 6 0 0a1b\n"
     "8000000000 42 cron 9000001 7 W 6 0 2c3d\n"
     "10000000000 41 nfsd 64 256 R 6 0 4e5f\n"},
    {"spc", ',',
     "2,2048,8192,r,0.250000\n"
     "2,9000001,3584,w,1.250000\n"
     "2,64,131072,r,3.250000,extra\n"},
    {"alibaba", ',',
     "7,R,1048576,8192,1577800000000000\n"
     "7,W,4608000512,3584,1577800001000000\n"
     "7,R,32768,131072,1577800003000000\n"},
    {"tencent", ',',
     "1538000000,2048,16,0,1\n"
     "1538000001,9000001,7,1,1\n"
     "1538000003,64,256,0,1\n"},
    {"blkparse", ' ',
     "8,0 1 1 0.000000100 77 Q R 2048 + 16 [cp]\n"
     "8,0 1 2 0.000000200 77 D R 2048 + 16 [cp]\n"
     "8,0 1 3 1.000000100 77 Q WS 9000001 + 7 [cp]\n"
     "8,0 1 4 3.000000100 77 Q RA 64 + 256 [cp]\n"},
    {"systor", ',',
     "1456000000.250000000,0.000300000,R,4,1048576,8192\n"
     "1456000001.250000000,0.000200000,W,4,4608000512,3584\n"
     "1456000003.250000000,0.000100000,R,4,32768,131072\n"},
    {"ftrace", ' ',
     "cp-77 [003] d..1. 51.250000: block_rq_issue: 8,0 R 8192 () 2048 + 16 "
     "[cp]\n"
     "cp-77 [003] d..1. 52.250000: block_rq_issue: 8,0 WS 3584 () 9000001 + 7 "
     "[cp]\n"
     "cp-77 [003] d..1. 54.250000: block_rq_issue: 8,0 RA 131072 () 64 + 256 "
     "[cp]\n"},
    {"biosnoop", ' ',
     "TIME(s) COMM PID DISK T SECTOR BYTES LAT(ms)\n"
     "0.250000 cp 77 vdb R 2048 8192 0.41\n"
     "1.250000 DOM Worker 78 vdb W 9000001 3584 0.52\n"
     "3.250000 cp 77 vdb R 64 131072 1.63\n"},
    {"table", ',',
     "lba,bytes,rw,time_us\n"
     "2048,8192,read,7\n"
     "9000001,3584,write,1000007\n"
     "64,131072,read,3000007\n"},
    {"fio", ' ',
     "fio version 3 iolog\n"
     "2 /dev/x add\n"
     "9 /dev/x open\n"
     "10 /dev/x read 1048576 8192\n"
     "1000010 /dev/x write 4608000512 3584\n"
     "3000010 /dev/x read 32768 131072\n"},
    // Version 1, as it was released. This must stay readable.
    {"prefetchd", ' ',
     "prefetchd recording version 1\n"
     "time_ns offset_bytes length_bytes operation\n"
     "500 1048576 8192 read\n"
     "1000000500 4608000512 3584 write\n"
     "3000000500 32768 131072 read\n"
     "end\n"},
});

// An ARC trace that fills several chunks, compressed or not.
inline std::string LongTrace() {
  Random random(1);
  std::string text;
  for (int i = 0; i < 20000; ++i) {
    absl::StrAppend(&text, random.Below(1U << 30), " 8 0 ", i, "\r\n");
  }
  return text;
}

inline std::string Gzipped(std::string text) {
  z_stream stream{};
  EXPECT_EQ(deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, 0), Z_OK);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  EXPECT_EQ(deflate(&stream, Z_FINISH), Z_STREAM_END);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

inline std::string Zstded(const std::string& text) {
  std::string packed(ZSTD_compressBound(text.size()), '\0');
  packed.resize(
      ZSTD_compress(packed.data(), packed.size(), text.data(), text.size(), 1));
  return packed;
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_TRACE_SAMPLES_H_
