#include "input/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace timemachine {
namespace {

template <class Number>
std::optional<Number> convert(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = lower(c);
  return result;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

bool contains(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
  return std::ranges::find(choices, word) != choices.end();
}

bool made_of(std::string_view text, std::string_view characters) {
  return !text.empty() && text.find_first_not_of(characters) == text.npos;
}

bool all_digits(std::string_view text) { return !text.empty() && std::ranges::all_of(text, is_digit); }

Words split(std::string_view text, char separator) {
  Words pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    pieces.push_back(trimmed(text.substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

Words words_of(std::string_view text, std::string_view separators) {
  Words words;
  for (std::size_t start = text.find_first_not_of(separators); start != text.npos;) {
    const std::size_t end = std::min(text.find_first_of(separators, start), text.size());
    words.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

std::optional<double> to_number(std::string_view text) {
  const std::optional<double> value = convert<double>(text);
  if (!value || !std::isfinite(*value)) return std::nullopt;
  return *value + 0.0;  // turns -0 into 0, which labels rely on
}

std::optional<long long> to_integer(std::string_view text) { return convert<long long>(text); }

std::optional<long long> to_grouped_integer(std::string_view text, std::string_view marks) {
  const std::size_t first_mark = text.find_first_of(marks);
  if (first_mark == 0 || first_mark > 3 || text.starts_with('0')) return std::nullopt;
  std::string digits(text.substr(0, first_mark));
  for (std::size_t at = first_mark; at < text.size(); at += 4) {
    if (text[at] != text[first_mark] || at + 4 > text.size()) return std::nullopt;
    digits += text.substr(at + 1, 3);
  }
  return all_digits(digits) ? to_integer(digits) : std::nullopt;
}

std::string printable(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string result;
  for (const unsigned char byte : text) {
    const bool within_character = (byte & 0xC0) == 0x80 && result.size() < longest + 4;
    if (result.size() >= longest && !within_character) return result + "...";
    if (byte < ' ' || byte == 0x7F) {
      result += is_blank(byte) ? " " : fmt::format("\\x{:02x}", byte);
    } else {
      result += static_cast<char>(byte);
    }
  }
  return result;
}

std::string shown(std::string_view text) { return fmt::format("'{}'", printable(text)); }

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t most = 20;
  std::string result;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i) {
    result += (i == 0 ? "" : ", ") + printable(names[i]);
  }
  return names.size() <= most ? result : fmt::format("{} and {} more", result, names.size() - most);
}

InputError error_at(std::string_view place, std::string_view cause, std::string hint) {
  return InputError(fmt::format("{}: {}", place, cause), std::move(hint));
}

}  // namespace timemachine
