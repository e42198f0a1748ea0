// Where tests find their files, and what they expect of bad input.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace testing {

std::filesystem::path source_file(const std::string& relative);

// A file of ../shared/data, which holds other people's data and may be absent.
std::filesystem::path shared_data(const std::string& name);

// The rows of a table in tests/reference, without its header.
std::vector<std::vector<std::string>> reference_rows(const std::string& name, char separator = ',');

std::vector<std::string> split(const std::string& text, char separator);

// The message and hint of the InputError that `action` throws, or "accepted".
std::string refusal(const std::function<void()>& action);

inline bool contains(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

// A folder that is removed with this object.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }
  std::filesystem::path write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path path_;
};

}  // namespace testing
