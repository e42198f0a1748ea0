// Words and numbers, whatever the locale, and the errors that quote them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "timemachine/error.hpp"

namespace timemachine {

using Words = std::vector<std::string_view>;

inline constexpr std::string_view blanks = " \t\n\r\f\v";

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
constexpr char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

std::string lower(std::string_view text);
std::string_view trimmed(std::string_view text);
bool contains(std::string_view text, std::string_view part);
bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices);

// Whether the text has characters, and only these.
bool made_of(std::string_view text, std::string_view characters);
bool all_digits(std::string_view text);

// The trimmed pieces between separators, empty ones included.
Words split(std::string_view text, char separator);

// The runs of characters that are not separators.
Words words_of(std::string_view text, std::string_view separators = blanks);

// A finite number with a decimal point, and nothing else.
std::optional<double> to_number(std::string_view text);
std::optional<long long> to_integer(std::string_view text);

// A number whose digits are set in threes, as in 100,000, with one of `marks` between them.
std::optional<long long> to_grouped_integer(std::string_view text, std::string_view marks);

// The user's text made fit for a message: short, and with no control characters. `shown` adds quotes.
std::string printable(std::string_view text);
std::string shown(std::string_view text);

// "a, b, c", or the first few and the number of the rest.
std::string listed(const std::vector<std::string>& names);

InputError error_at(std::string_view place, std::string_view cause, std::string hint = {});

}  // namespace timemachine
