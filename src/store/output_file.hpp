// A file that is only ever replaced whole.
#pragma once

#include <filesystem>
#include <string_view>

namespace timemachine {

class OutputFile {
 public:
  // Claims the name, so that a second run aimed at it is refused. Throws InputError if it is claimed, cannot
  // be written, or exists and `may_replace` is false; `replace_hint` then says what to do.
  OutputFile(std::filesystem::path path, bool may_replace,
             const std::string& replace_hint = "pass --overwrite to replace it");
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  const std::filesystem::path& path() const { return path_; }

  // Writes to a temporary name, syncs, and renames. On failure throws, and the last good file stays.
  void publish(std::string_view bytes);

 private:
  void claim();
  void release();

  std::filesystem::path path_;    // as typed
  std::filesystem::path target_;  // with links followed
  std::filesystem::path lock_path_;
  std::filesystem::path temporary_;
  int lock_ = -1;
};

}  // namespace timemachine
