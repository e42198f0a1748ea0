#include "support/files.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "timemachine/error.hpp"

namespace testing {

std::filesystem::path source_file(const std::string& relative) {
  return std::filesystem::path(TIMEMACHINE_SOURCE_DIR) / relative;
}

std::filesystem::path shared_data(const std::string& name) { return source_file("../shared/data") / name; }

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> fields;
  std::istringstream in(text);
  for (std::string field; std::getline(in, field, separator);) fields.push_back(field);
  return fields;
}

std::vector<std::vector<std::string>> reference_rows(const std::string& name, char separator) {
  std::ifstream in(source_file("tests/reference") / name);
  std::vector<std::vector<std::string>> rows;
  std::string line;
  std::getline(in, line);
  while (std::getline(in, line)) rows.push_back(split(line, separator));
  if (rows.empty()) throw std::runtime_error("no reference values in " + name);
  return rows;
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const timemachine::InputError& error) {
    return error.what() + ("\n" + error.hint());
  }
  return "accepted";
}

ScratchFolder::ScratchFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "timemachine-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path ScratchFolder::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

}  // namespace testing
