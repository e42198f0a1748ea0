// From options to a study that is known to make sense.
#pragma once

#include <string>

#include "input/model_spec.hpp"
#include "request/options.hpp"
#include "sweep/study.hpp"

namespace timemachine {

// Reads the data, and refuses with InputError anything that could not be run. The first note says what was
// understood. The seed is drawn if none is given.
Study build_study(const Options& options, Remarks& remarks);

// The first half of that: the data, as the options' model would have them if they name one.
Dataset build_dataset(const Options& options, Remarks& remarks);

ModelOptions model_options(const Options& options);
std::uint64_t particles_option(const Options& options, std::uint64_t fallback);
Shard shard_option(const Options& options);
std::uint64_t seed_option(const Options& options);

// An INI file that makes the same study from any folder, with every default spelt out.
std::string resolved_configuration(const Options& options, const Study& study);

// The same with another value for one key, or without the key if `value` is empty.
std::string with_setting(const std::string& configuration, const std::string& key, const std::string& value);

}  // namespace timemachine
