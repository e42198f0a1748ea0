// Users' text, made safe for where it is going.
#pragma once

#include <string>
#include <string_view>

namespace timemachine {

// With ? in place of each byte that is not part of a UTF-8 character.
std::string valid_utf8(std::string_view text);

// One word for a POSIX shell.
std::string shell_word(std::string_view text);

// One CSV field that a spreadsheet will not take for a formula.
std::string csv_field(std::string_view text);

// "850 ms", "12.3 s", "4 min 05 s", "3 h 20 min".
std::string duration_text(double seconds);

}  // namespace timemachine
