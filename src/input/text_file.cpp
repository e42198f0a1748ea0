#include "input/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <optional>

#include "input/size_limits.hpp"
#include "input/strings.hpp"

namespace timemachine {
namespace {

using namespace std::string_view_literals;
using Pair = std::pair<std::string_view, std::string_view>;

bool is_ascii(std::string_view bytes) {
  unsigned char bits = 0;
  for (const unsigned char byte : bytes) bits |= byte;
  return bits < 0x80;
}

// `mend` may deal with a byte that is not valid in `encoding`, by giving the text to put in its place.
template <class Mend>
std::optional<std::string> to_utf8(std::string_view bytes, std::string_view encoding, Mend mend) {
  iconv_t handle = iconv_open("UTF-8", std::string(encoding).c_str());
  if (reinterpret_cast<std::intptr_t>(handle) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> cleanup(handle, iconv_close);
  std::string text;
  std::array<char, 4096> chunk{};
  char* in = const_cast<char*>(bytes.data());  // iconv does not write to it
  for (std::size_t left = bytes.size(); left > 0;) {
    char* out = chunk.data();
    std::size_t room = chunk.size();
    const bool invalid = iconv(handle, &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG;
    text.append(chunk.data(), out);
    if (!invalid) continue;
    const std::optional<std::string> mended = mend(*in++);
    if (!mended) return std::nullopt;
    text += *mended;
    --left;
  }
  return text;
}

std::optional<std::string> to_utf8(std::string_view bytes, std::string_view encoding) {
  return to_utf8(bytes, encoding, [](char) { return std::optional<std::string>(); });
}

void refuse_other_formats(const std::string& name, std::string_view bytes) {
  constexpr std::array<Pair, 9> signatures = {{{"PK\x03\x04", "a workbook or a zip archive"},
                                               {"\xD0\xCF\x11\xE0", "an Excel or Word file"},
                                               {"{\\rtf", "rich text"},
                                               {"%PDF-", "a PDF file"},
                                               {"\x89HDF", "an HDF5 file"},
                                               {"BZh9", "compressed with bzip2"},
                                               {"\xFD\x37zXZ", "compressed with xz"},
                                               {"\x28\xB5\x2F\xFD", "compressed with zstd"},
                                               {"\x1f\x8b", "gzipped many times over"}}};
  for (const auto& [signature, kind] : signatures) {
    if (!bytes.starts_with(signature)) continue;
    throw error_at(name, fmt::format("it is {}, not plain text", kind),
                   "unpack it, or save it as CSV or plain text; only gzip is unpacked");
  }
}

// Told by a byte-order mark, or by the zero bytes of ASCII characters. Empty for a narrow encoding.
std::string_view wide_encoding(std::string_view bytes) {
  constexpr std::array<Pair, 4> marks = {{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                          {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                          {"\xFF\xFE", "UTF-16LE"},
                                          {"\xFE\xFF", "UTF-16BE"}}};
  for (const auto& [mark, encoding] : marks) {
    if (bytes.starts_with(mark)) return encoding;
  }
  const std::size_t size = std::min<std::size_t>(bytes.size(), 1000);
  std::array<std::size_t, 2> zeros = {0, 0};
  for (std::size_t at = 0; at < size; ++at) zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
  if (zeros[1] > size / 4 && zeros[0] <= size / 20) return "UTF-16LE";
  if (zeros[0] > size / 4 && zeros[1] <= size / 20) return "UTF-16BE";
  return {};
}

// Each byte that is not UTF-8 is read as Windows-1252, since a file edited on two systems may hold both.
TextFile transcode(std::string name, std::string bytes) {
  TextFile file{std::move(name), {}, false};
  const std::string_view wide = wide_encoding(bytes);
  std::array<std::optional<std::string>, 256> western;
  const auto as_western = [&](const char byte) {
    std::optional<std::string>& letter = western[static_cast<unsigned char>(byte)];
    if (!letter) letter = to_utf8({&byte, 1}, "WINDOWS-1252").value_or("\uFFFD");
    file.guessed_code_page = true;
    return letter;
  };
  std::optional<std::string> text;
  if (!wide.empty()) {
    text = to_utf8(bytes, wide);
  } else {
    text = is_ascii(bytes) ? std::move(bytes) : to_utf8(bytes, "UTF-8", as_western);
  }
  if (!text) {
    throw error_at(file.name, fmt::format("it is not valid {} text", wide.empty() ? "UTF-8" : wide),
                   "save it again as UTF-8");
  }
  file.text = std::move(*text);
  return file;
}

// CR, CRLF and the CR CR LF of a file converted twice all end one line.
void unify_line_endings(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == text.npos) return;
  for (std::size_t at = kept; at < text.size(); ++at) {
    const std::string_view rest = std::string_view(text).substr(at);
    if (text[at] == '\r' && (rest.starts_with("\r\n") || rest.starts_with("\r\r\n"))) continue;
    text[kept++] = text[at] == '\r' ? '\n' : text[at];
  }
  text.resize(kept);
}

}  // namespace

bool is_utf8(std::string_view bytes) { return is_ascii(bytes) || to_utf8(bytes, "UTF-8").has_value(); }

std::string TextFile::place(std::size_t line) const { return fmt::format("{}, line {}", name, line); }

std::vector<Line> TextFile::lines() const {
  std::vector<Line> result;
  std::size_t number = 0;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    const Line line{std::string_view(text).substr(start, end - start), ++number};
    start = end + 1;
    if (trimmed(line.text).empty()) continue;
    if (result.size() == limits::lines) {
      throw error_at(name, fmt::format("it has more than the limit of {} lines", limits::lines));
    }
    result.push_back(line);
  }
  return result;
}

TextFile decode(std::string name, std::string bytes) {
  refuse_other_formats(name, bytes);
  TextFile file = transcode(std::move(name), std::move(bytes));
  if (file.text.starts_with("\xEF\xBB\xBF")) file.text.erase(0, 3);
  if (file.text.ends_with('\x1A')) file.text.pop_back();  // DOS's end-of-file mark
  unify_line_endings(file.text);
  file.text = plain_punctuation(std::move(file.text));
  if (const std::size_t zero = file.text.find('\0'); zero != std::string::npos) {
    throw error_at(file.place(1 + std::count(file.text.begin(), file.text.begin() + zero, '\n')),
                   "there is a zero byte, so the file is damaged or is not text", "save it as plain text");
  }
  return file;
}

std::string plain_punctuation(std::string text) {
  if (is_ascii(text)) return text;
  constexpr std::array<Pair, 13> plain = {{{"\u00A0", " "},
                                           {"\u2009", " "},
                                           {"\u202F", " "},
                                           {"\u3000", " "},
                                           {"\u200B", ""},
                                           {"\uFEFF", ""},
                                           {"\u2018", "'"},
                                           {"\u2019", "'"},
                                           {"\u201C", "\""},
                                           {"\u201D", "\""},
                                           {"\u201E", "\""},
                                           {"\u2212", "-"},
                                           {"\u2013", "-"}}};
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view rest = std::string_view(text).substr(at);
    const auto starts_rest = [&](const Pair& pair) { return rest.starts_with(pair.first); };
    const auto* match = (text[at] & 0x80) == 0 ? plain.end() : std::ranges::find_if(plain, starts_rest);
    if (match == plain.end()) {
      text[kept++] = text[at++];
      continue;
    }
    for (const char c : match->second) text[kept++] = c;
    at += match->first.size();
  }
  text.resize(kept);
  return text;
}

TextFile read_side_file(const std::filesystem::path& path) {
  return decode(display_name(path), read_bytes(path, limits::side_file_bytes));
}

}  // namespace timemachine
