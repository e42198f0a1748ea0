#include "base/text.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/utf.hpp>
#include <cmath>

namespace timemachine {

std::string valid_utf8(std::string_view text) {
  namespace utf = boost::locale::utf;
  std::string valid;
  for (const char* at = text.begin(); at != text.end();) {
    const char* next = at;
    if (utf::is_valid_codepoint(utf::utf_traits<char>::decode(next, text.end()))) {
      valid.append(at, next);
      at = next;
    } else {
      valid += '?';
      ++at;
    }
  }
  return valid;
}

std::string shell_word(std::string_view text) {
  constexpr std::string_view plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=%@:,./";
  if (!text.empty() && text.find_first_not_of(plain) == std::string_view::npos) return std::string(text);
  return "'" + boost::replace_all_copy(std::string(text), "'", R"('\'')") + "'";
}

std::string csv_field(std::string_view text) {
  std::string field(text);
  if (field.find_first_of("=+-@\t\r") == 0) field.insert(0, "'");
  if (field.find_first_of(",;\"\n\r\t") == std::string::npos) return field;
  return '"' + boost::replace_all_copy(field, "\"", "\"\"") + '"';
}

std::string duration_text(double seconds) {
  if (seconds < 0.9995) return fmt::format("{:.0f} ms", 1000 * seconds);
  if (seconds < 59.95) return fmt::format("{:.1f} s", seconds);
  const double whole = std::round(seconds < 3599.5 ? seconds : seconds / 60);
  return fmt::format(fmt::runtime(seconds < 3599.5 ? "{:.0f} min {:02.0f} s" : "{:.0f} h {:02.0f} min"),
                     std::floor(whole / 60), std::fmod(whole, 60));
}

}  // namespace timemachine
