// Makes the binary forms of a text file, for the readers' tests and the fuzzer.
#pragma once

#include <zlib.h>
#ifdef TIMEMACHINE_HAVE_HTSLIB
#include <htslib/vcf.h>
#endif

#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>

namespace testing {

inline std::string file_bytes(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

inline std::string gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

#ifdef TIMEMACHINE_HAVE_HTSLIB
// `mode` is htslib's: "wb" for BCF, "wbu" for BCF that is not compressed, and "wz" for VCF in BGZF.
inline void convert_vcf(const std::filesystem::path& from, const std::filesystem::path& to,
                        const char* mode) {
  htsFile* in = hts_open(from.c_str(), "r");
  htsFile* out = hts_open(to.c_str(), mode);
  bcf_hdr_t* header = bcf_hdr_read(in);
  bcf1_t* record = bcf_init();
  bool written = bcf_hdr_write(out, header) == 0;
  while (written && bcf_read(in, header, record) == 0) written = bcf_write(out, header, record) == 0;
  bcf_destroy(record);
  bcf_hdr_destroy(header);
  hts_close(in);
  if (hts_close(out) != 0 || !written) throw std::runtime_error("cannot write " + to.string());
}
#endif

}  // namespace testing
