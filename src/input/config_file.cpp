#include "input/config_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "input/strings.hpp"
#include "input/text_file.hpp"

namespace timemachine {
namespace {

bool is_comment(std::string_view text) {
  return text.starts_with('#') || text.starts_with(';') || text.starts_with("//") || text.starts_with("```");
}

int nesting(char c) { return c == '(' ? 1 : c == ')' ? -1 : 0; }

// A semicolon also parts the rows of a matrix and the demes of `counts`, so it starts a comment only outside
// brackets, and only if more than numbers follow.
bool starts_comment(std::string_view rest, int depth) {
  if (rest.starts_with('#')) return true;
  if (!rest.starts_with(';') || depth > 0) return false;
  const std::string_view next = trimmed(rest.substr(1, rest.find_first_of(";#", 1) - 1));
  return !made_of(next, "0123456789,.- \t");
}

// `depth` counts the brackets left open, from line to line.
std::string_view without_comment(std::string_view text, int& depth) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if ((at == 0 || is_blank(text[at - 1])) && starts_comment(text.substr(at), depth)) {
      return trimmed(text.substr(0, at));
    }
    depth += nesting(text[at]);
  }
  return trimmed(text);
}

// Reads \\, \" or \xNN from the start of `text`. Any other backslash stands for itself.
char take_escape(std::string_view& text) {
  char meant = '\\';
  std::size_t length = 1;
  unsigned char byte = 0;
  if (text.starts_with("\\\\") || text.starts_with("\\\"")) {
    meant = text[1];
    length = 2;
  } else if (text.starts_with("\\x") && text.size() >= 4 &&
             std::from_chars(text.data() + 2, text.data() + 4, byte, 16).ptr == text.data() + 4) {
    meant = static_cast<char>(byte);
    length = 4;
  }
  text.remove_prefix(length);
  return meant;
}

std::string unquoted(std::string_view text, const std::string& place) {
  const char quote = text.front();
  std::string value;
  for (text.remove_prefix(1); !text.starts_with(quote);) {
    if (text.empty()) throw error_at(place, "the quote is never closed");
    if (quote == '"' && text.front() == '\\') {
      value += take_escape(text);
    } else {
      value += text.front();
      text.remove_prefix(1);
    }
  }
  const std::string_view rest = trimmed(text.substr(1));
  if (!rest.empty() && !is_comment(rest)) {
    throw error_at(place, shown(rest) + " follows the closing quote",
                   "put the whole value in one pair of quotes");
  }
  return value;
}

std::string parse_key(std::string_view text, const std::string& place) {
  while (text.starts_with('-')) text.remove_prefix(1);
  std::string key = lower(text);
  std::ranges::replace(key, '_', '-');
  if (!made_of(key, "abcdefghijklmnopqrstuvwxyz0123456789-.")) {
    throw error_at(place, shown(text) + " is not the name of an option",
                   "write each line as name = value, and start a comment with #");
  }
  return key;
}

// Leaves `at` on the entry's last line: a value goes on while a bracket is open, as a matrix may.
ConfigEntry parse_entry(const TextFile& file, const std::vector<Line>& lines, std::size_t& at) {
  const std::string_view text = trimmed(lines[at].text);
  const std::size_t mark = std::min(text.find_first_of("=:#;"), text.size());
  ConfigEntry entry{"", "", file.place(lines[at].number)};
  entry.key = parse_key(trimmed(text.substr(0, mark)), entry.place);
  if (mark == text.size() || is_comment(text.substr(mark))) return entry;

  const std::string_view value = trimmed(text.substr(mark + 1));
  if (value.starts_with('"') || value.starts_with('\'')) {
    entry.value = unquoted(value, entry.place);
    return entry;
  }
  int depth = 0;
  entry.value = without_comment(value, depth);
  while (depth > 0) {
    if (++at == lines.size()) throw error_at(entry.place, "the bracket is never closed");
    entry.value.append("\n").append(without_comment(lines[at].text, depth));
  }
  if (entry.value.empty())
    throw error_at(entry.place, entry.key + " has no value", "give one, or remove the line");
  return entry;
}

bool is_heading(std::string_view text) {
  int depth = 0;
  return text.starts_with('[') && without_comment(text, depth).ends_with(']');
}

bool needs_quotes(const std::string& value) {
  int depth = 0;
  return value.empty() || value.front() == '"' || value.front() == '\'' ||
         without_comment(value, depth) != value || depth > 0;
}

}  // namespace

std::vector<ConfigEntry> read_config(const std::filesystem::path& path) {
  const TextFile file = read_side_file(path);
  const std::vector<Line> lines = file.lines();
  std::vector<ConfigEntry> entries;
  for (std::size_t at = 0; at < lines.size(); ++at) {
    const std::string_view text = trimmed(lines[at].text);
    if (!is_comment(text) && !is_heading(text)) entries.push_back(parse_entry(file, lines, at));
  }
  return entries;
}

std::string config_line(const std::string& key, const std::string& value) {
  const bool survives_decoding = is_utf8(value) && plain_punctuation(value) == value;
  std::string escaped;
  bool has_codes = false;
  for (const unsigned char byte : value) {
    if (byte < ' ' || byte == 0x7F || (byte > 0x7F && !survives_decoding)) {
      escaped += fmt::format("\\x{:02x}", byte);
      has_codes = true;
      continue;
    }
    if (byte == '"' || byte == '\\') escaped += '\\';
    escaped += static_cast<char>(byte);
  }
  if (has_codes || needs_quotes(value)) return fmt::format("{} = \"{}\"\n", key, escaped);
  return fmt::format("{} = {}\n", key, value);
}

}  // namespace timemachine
