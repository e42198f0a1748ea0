#include "sweep/study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/codec.hpp"
#include "base/spelling.hpp"

namespace timemachine {
namespace {

template <class T>
std::string brief(const T& value) {
  return fmt::format("{}", value);
}

template <class T>
std::string brief(const std::vector<T>& values) {
  if (values.empty()) return "none";
  if (values.size() <= 6) return fmt::format("{}", fmt::join(values, ","));
  return fmt::format("{} values from {} to {}", values.size(), values.front(), values.back());
}

std::vector<std::string> labels(const Study& study) {
  std::vector<std::string> all(study.models.size());
  std::ranges::transform(study.models, all.begin(), &Model::label);
  return all;
}

}  // namespace

std::vector<std::string> differences(const Study& first, const Study& second) {
  std::vector<std::string> found;
  const auto compare = [&](const char* option, const auto& left, const auto& right) {
    if (left != right) found.push_back(fmt::format("{} ({} against {})", option, brief(left), brief(right)));
  };
  if (encode(first.data.samples) != encode(second.data.samples)) {
    found.push_back(first.data.source == second.data.source
                        ? fmt::format("the data (what was read from {})", first.data.source)
                        : fmt::format("the data ({} against {})", first.data.source, second.data.source));
  }
  compare("--model", labels(first), labels(second));
  compare("--mutate", name_of(first.models.front().mutate), name_of(second.models.front().mutate));
  compare("--deme-sizes", first.models.front().demes.sizes, second.models.front().demes.sizes);
  compare("--mu", first.mu, second.mu);
  compare("--stop", first.stops, second.stops);
  compare("--method", name_of(first.method), name_of(second.method));
  compare("--proposal", name_of(first.proposal), name_of(second.proposal));
  compare("--closure", name_of(first.closure), name_of(second.closure));
  compare("--separate-stops", first.separate_stops, second.separate_stops);
  compare("--driving", first.driving, second.driving);
  compare("--target-se", first.target_se, second.target_se);
  return found;
}

std::string describe_grid(const Study& study) {
  const std::string effort = study.method == Method::exact
                                 ? "solved exactly"
                                 : fmt::format("{}{} each", study.target_se > 0 ? "at most " : "",
                                               counted(study.particles, "particle"));
  return fmt::format("{} x {} of mu x {}, {}", counted(study.models.size(), "model"),
                     counted(study.mu.size(), "value"), counted(study.stops.size(), "stopping level"),
                     effort);
}

}  // namespace timemachine
