// The one way from a path to lines of text: unpacking, encodings and line endings.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace timemachine {

struct Line {
  std::string_view text;  // as it stands, without its ending
  std::size_t number = 0;
};

struct TextFile {
  std::string name;
  std::string text;  // UTF-8, with \n between lines

  bool guessed_code_page = false;  // some bytes were not UTF-8

  std::string place(std::size_t line) const;  // "P.csv, line 2"

  // The lines that are not blank. They point into `text`.
  std::vector<Line> lines() const;
};

// What messages call the file. "-" is standard input.
std::string display_name(const std::filesystem::path& path);

// The content of a file or of standard input, unpacked if it is gzipped. `limit` holds before and after.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);

void check_size(const std::string& name, std::size_t bytes, std::size_t limit);

// Takes UTF-8, UTF-16, UTF-32 and Windows-1252 (which includes Latin-1), and makes the punctuation plain.
TextFile decode(std::string name, std::string bytes);

// Puts plain characters in place of typeset spaces, quotes and minus signs, and drops invisible ones.
std::string plain_punctuation(std::string text);

// A config, a matrix file or a list of names, read and decoded.
TextFile read_side_file(const std::filesystem::path& path);

bool is_utf8(std::string_view bytes);

}  // namespace timemachine
