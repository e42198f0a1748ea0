#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace timemachine {

struct ConfigEntry {
  std::string key;    // in lower case, with - for _ and no leading dashes
  std::string value;  // without quotes or a trailing comment. Empty for a key that stands alone.
  std::string place;  // "study.ini, line 3"
};

// The entries of an INI file, in order. Section headings only group keys for the reader. Throws InputError.
std::vector<ConfigEntry> read_config(const std::filesystem::path& path);

// "key = value\n", quoted if need be so that read_config gives the value back unchanged.
std::string config_line(const std::string& key, const std::string& value);

}  // namespace timemachine
