#include "input/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "input/ranges.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

constexpr const char* decimal_point_hint =
    "write decimals with a point, as in 0.5, and no marks in thousands";

template <class Value>
void sort_distinct(std::vector<Value>& values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

double to_twelve_digits(double value) { return to_number(fmt::format("{:.11e}", value)).value_or(value); }

std::optional<std::uint64_t> to_whole(std::string_view text) {
  if (all_digits(text)) {
    std::uint64_t value = 0;
    for (const char digit : text) {
      if (__builtin_mul_overflow(value, 10, &value) || __builtin_add_overflow(value, digit - '0', &value)) {
        return std::nullopt;
      }
    }
    return value;
  }
  if (const auto grouped = to_grouped_integer(text, ",_' ")) return *grouped;
  constexpr double exact_up_to = 0x1p53;
  const std::optional<double> value = to_number(text);
  if (!value || *value < 0 || *value > exact_up_to || *value != std::floor(*value)) return std::nullopt;
  return static_cast<std::uint64_t>(*value);
}

double parse_stop_level(std::string_view item, const std::string& place, int lowest, int top) {
  if (!item.ends_with('%')) {
    const double level = parse_number(item, place);
    if (level != std::floor(level)) {
      throw error_at(place, shown(item) + " is not a whole number", "for a share of the sample, write 5%");
    }
    return level;
  }
  const double percent = parse_number(item.substr(0, item.size() - 1), place);
  if (percent < 0 || percent > 100) throw error_at(place, shown(item) + " is not from 0% to 100%");
  return std::max<double>(lowest, std::round(percent * top / 100));
}

}  // namespace

double parse_number(std::string_view text, const std::string& place) {
  text = trimmed(text);
  if (const auto value = to_number(text)) return *value;
  if (text.empty()) throw error_at(place, "a number is missing");
  throw error_at(place, shown(text) + " is not a finite number",
                 contains(text, ",") ? decimal_point_hint : "");
}

double parse_fraction(std::string_view text, const std::string& place) {
  const Words parts = split(text, '/');
  if (parts.size() != 2) return parse_number(text, place);
  const double value = to_number(parts[0]).value_or(NAN) / to_number(parts[1]).value_or(NAN);
  if (!std::isfinite(value)) throw error_at(place, shown(text) + " is not a finite number");
  return value + 0.0;
}

std::uint64_t parse_whole(std::string_view text, const std::string& place, std::uint64_t least,
                          std::uint64_t most) {
  text = trimmed(text);
  if (to_grouped_integer(text, ".")) {
    throw error_at(place, shown(text) + " may be a decimal or a number of thousands", "write plain digits");
  }
  const std::optional<std::uint64_t> value = to_whole(text);
  if (!value || *value < least || *value > most) {
    throw error_at(place, fmt::format("{} is not a whole number from {} to {}", shown(text), least, most));
  }
  return *value;
}

Words list_items(std::string_view text, const std::string& place) {
  text = trimmed(text);
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  Words items = contains(text, ",") ? split(text, ',') : words_of(text);
  if (items.size() > 1 && items.back().empty()) items.pop_back();
  if (items.empty()) throw error_at(place, "the list is empty");
  for (std::size_t i = 0; i < items.size(); ++i) {
    const std::string_view item = items[i];
    if (item.empty()) throw error_at(place, shown(text) + " has an empty item");
    const bool padded = i > 0 && item.size() > 1 && item[0] == '0' && is_digit(item[1]);
    if (padded || (item.find_first_of(" \t;") != item.npos && !item.ends_with(" %"))) {
      throw error_at(place, shown(text) + " is not a list of numbers with commas between them",
                     decimal_point_hint);
    }
  }
  return items;
}

std::vector<double> parse_range(std::string_view text, const std::string& place, std::size_t most) {
  Words parts = split(text, ':');
  const bool logarithmic = lower(parts.front()) == "log";
  if (logarithmic) parts.erase(parts.begin());
  if (parts.size() != 3 || contains(text, ",")) {
    throw error_at(
        place, shown(text) + " is not a range",
        "write first:last:count or log:first:last:count, with decimal points, and no list beside it");
  }
  const double first = parse_number(parts[0], place);
  const double last = parse_number(parts[1], place);
  const std::optional<std::uint64_t> count = to_whole(parts[2]);
  if (!count || *count < (first == last ? 1 : 2) || *count > most) {
    throw error_at(place, fmt::format("the range {} needs a count from 2 to {}", shown(text), most),
                   "a range is first:last:count; its third number is not a step");
  }
  if (logarithmic && (first <= 0 || last <= 0)) {
    throw error_at(place, "the ends of the log range " + shown(text) + " must be positive");
  }
  std::vector<double> points(*count, first);
  for (std::size_t i = 1; i + 1 < points.size(); ++i) {
    const double share = static_cast<double>(i) / (points.size() - 1);
    points[i] = to_twelve_digits(logarithmic ? std::exp(std::lerp(std::log(first), std::log(last), share))
                                             : std::lerp(first, last, share));
  }
  points.back() = last;
  return points;
}

std::vector<double> parse_mu_list(std::string_view text, const std::string& place) {
  std::vector<double> values;
  if (contains(text, ":")) {
    values = parse_range(text, place, limits::cells);
  } else {
    for (const std::string_view item : list_items(text, place)) values.push_back(parse_number(item, place));
  }
  for (const double mu : values) {
    if (mu <= 0) {
      throw error_at(place, fmt::format("mu must be positive, not {}", mu),
                     mu == 0 && contains(text, "0,") ? decimal_point_hint : "");
    }
    if (mu < limits::smallest_mu || mu > limits::mu) {
      throw error_at(place, fmt::format("{} is outside the limits on mu, {} to {}", mu, limits::smallest_mu,
                                        limits::mu));
    }
  }
  sort_distinct(values);
  return values;
}

std::vector<int> parse_stop_list(std::string_view text, const std::string& place, int lowest, int top,
                                 std::string_view unit) {
  std::vector<double> asked;
  if (contains(text, ":")) {
    for (const double point : parse_range(text, place, limits::stop_levels))
      asked.push_back(std::round(point));
  } else {
    for (const auto item : list_items(text, place))
      asked.push_back(parse_stop_level(item, place, lowest, top));
  }
  std::vector<int> levels;
  for (const double level : asked) {
    if (level < lowest) {
      throw error_at(place, fmt::format("the stopping level {} is below {}", level, lowest),
                     fmt::format("level {} means no stop", lowest));
    }
    if (level > top) {
      throw error_at(place,
                     fmt::format("the stopping level {} is above the sample's {} {}", level, top, unit),
                     fmt::format("give levels from {} to {}, or a share such as 5%", lowest, top));
    }
    levels.push_back(static_cast<int>(level));
  }
  sort_distinct(levels);
  if (levels.size() > limits::stop_levels) {
    throw error_at(place, fmt::format("there are more than the limit of {} levels", limits::stop_levels));
  }
  return levels;
}

double parse_duration(std::string_view text, const std::string& place) {
  text = trimmed(text);
  std::size_t digits = text.size();
  while (digits > 0 && is_letter(text[digits - 1])) --digits;
  const std::string unit = lower(text.substr(digits));
  double seconds = 0;
  if (is_one_of(unit, {"", "s", "sec", "second", "seconds"})) seconds = 1;
  if (is_one_of(unit, {"m", "min", "minute", "minutes"})) seconds = 60;
  if (is_one_of(unit, {"h", "hr", "hour", "hours"})) seconds = 3600;
  if (is_one_of(unit, {"d", "day", "days"})) seconds = 86400;
  seconds *= to_number(trimmed(text.substr(0, digits))).value_or(0);
  if (seconds <= 0 || !std::isfinite(seconds)) {
    throw error_at(place, shown(text) + " is not a positive length of time",
                   "write it as 90s, 10m, 1.5h or 1d");
  }
  return seconds;
}

bool parse_switch(std::string_view text, const std::string& place) {
  const std::string word = lower(trimmed(text));
  if (is_one_of(word, {"true", "yes", "on", "1"})) return true;
  if (is_one_of(word, {"false", "no", "off", "0"})) return false;
  throw error_at(place, shown(text) + " is neither true nor false", "write true or false");
}

}  // namespace timemachine
