#define ZLIB_CONST
#include <fmt/format.h>
#include <zlib.h>

#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "input/size_limits.hpp"
#include "input/strings.hpp"
#include "input/text_file.hpp"

namespace timemachine {
namespace {

constexpr std::size_t chunk_bytes = 1 << 16;

bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1f\x8b"); }

InputError unreadable(const std::string& name) {
  return error_at(name, "cannot be read: " + std::generic_category().message(errno),
                  contains(name, ":/") ? "only local files are read; download it first" : "");
}

std::string read_stream(std::FILE* stream, const std::string& name, std::size_t limit, std::size_t expected) {
  std::string bytes;
  bytes.reserve(expected);
  std::string chunk(chunk_bytes, '\0');
  while (const std::size_t got = std::fread(chunk.data(), 1, chunk.size(), stream)) {
    check_size(name, bytes.size() + got, limit);
    bytes.append(chunk, 0, got);
  }
  if (std::ferror(stream) != 0) throw unreadable(name);
  return bytes;
}

// Hands each unpacked piece to `take`. A file may hold many gzip members, as BGZF does.
template <class Take>
void inflate_all(std::string_view packed, const std::string& name, Take take) {
  z_stream stream{};
  constexpr int gzip_only = 16;
  if (inflateInit2(&stream, MAX_WBITS + gzip_only) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> cleanup(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
  stream.avail_in = packed.size();
  std::string chunk(chunk_bytes, '\0');
  for (;;) {
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw error_at(name, status == Z_BUF_ERROR ? "the gzip data end early" : "the gzip data are damaged",
                     "copy or compress the file again");
    }
    take(std::string_view(chunk).substr(0, chunk.size() - stream.avail_out));
    if (status != Z_STREAM_END) continue;
    if (packed.find_first_not_of('\0', packed.size() - stream.avail_in) == packed.npos) return;
    inflateReset(&stream);
  }
}

// BGZF is cut between members when a writer dies, which gzip alone cannot see. Whole files end in an empty
// one.
void check_bgzf_end(std::string_view packed, const std::string& name) {
  const bool bgzf = packed.size() >= 18 && (packed[3] & 4) != 0 && packed.substr(12, 2) == "BC";
  if (bgzf && !packed.ends_with(std::string_view("\0\0\0\0\0\0\0\0", 8))) {
    throw error_at(name, "the BGZF data end early", "copy or compress the file again");
  }
}

// Measures first, so that a file that unpacks to too much is refused without taking the memory.
std::string unpack(std::string_view packed, const std::string& name, std::size_t limit) {
  check_bgzf_end(packed, name);
  std::size_t size = 0;
  inflate_all(packed, name, [&](std::string_view piece) { check_size(name, size += piece.size(), limit); });
  std::string bytes;
  bytes.reserve(size);
  inflate_all(packed, name, [&](std::string_view piece) { bytes += piece; });
  return bytes;
}

std::string read_file(const std::filesystem::path& path, const std::string& name, std::size_t limit) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw unreadable(name);
  std::error_code no_size;  // a pipe has none
  const std::uintmax_t size = std::filesystem::file_size(path, no_size);
  if (!no_size) check_size(name, size, limit);
  return read_stream(file.get(), name, limit, no_size ? 0 : size);
}

}  // namespace

std::string display_name(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : path.string();
}

void check_size(const std::string& name, std::size_t bytes, std::size_t limit) {
  if (bytes <= limit) return;
  throw error_at(name,
                 fmt::format("it holds more than the limit of {} MiB, unpacked", limit / limits::mebibyte),
                 "cut it down to the samples and the region that you need");
}

std::string read_bytes(const std::filesystem::path& path, std::size_t limit) {
  const std::string name = display_name(path);
  std::string bytes = path == "-" ? read_stream(stdin, name, limit, 0) : read_file(path, name, limit);
  // Twice, since a download is often gzipped once more.
  for (int layer = 0; layer < 2 && is_gzip(bytes); ++layer) bytes = unpack(bytes, name, limit);
  return bytes;
}

}  // namespace timemachine
