// What a surface says: the best mu, the best model, and how early the time machine may stop.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sweep/peak.hpp"
#include "sweep/surface.hpp"

namespace timemachine {

// A parameter that every model has, with more than one value.
struct SweptParameter {
  std::string name;
  std::vector<double> values;  // [model]
};

std::vector<SweptParameter> swept_parameters(const std::vector<Model>& models);

struct Estimates {
  struct SafeStop {
    std::size_t level = 0;  // an index on the stop axis
    double work_saved = 0;  // the share of the lowest level's events
  };
  struct Profile {
    std::string name;
    Peak peak;
  };

  std::vector<Peak> mu;              // [model][stop]
  std::vector<SafeStop> safe_stops;  // [model]: the highest level whose bias is within the noise

  // These are for the lowest stopping level.
  std::optional<std::size_t> best_model;
  std::vector<Profile> profiles;  // of mu and of each swept parameter, if there is one
};

Estimates estimate(const Study& study, const Surface& surface);

}  // namespace timemachine
