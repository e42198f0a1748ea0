// The result file, which is also the checkpoint. docs/format.md is its specification.
#pragma once

#include <filesystem>
#include <string>

#include "sweep/estimates.hpp"
#include "sweep/result.hpp"

namespace timemachine {

inline constexpr int format_version = 1;

// The bytes of the file.
std::string result_image(const Result& result, const Progress& progress, const Surface& surface,
                         const Estimates& estimates);

// For a file that is missing, damaged, foreign or too new, these throw an InputError that says which.
struct StoredSurface {
  Result result;
  Surface surface;
};
StoredSurface read_result(const std::filesystem::path& path);

struct Checkpoint {
  Result result;
  Progress progress;
};
Checkpoint read_checkpoint(const std::filesystem::path& path);

}  // namespace timemachine
