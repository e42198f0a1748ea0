#include "studies/run_study.hpp"

#include <algorithm>

#include "parallel/schedule.hpp"
#include "request/build_study.hpp"
#include "support/files.hpp"

namespace testing {

using namespace timemachine;

Settings operator+(Settings settings, const Settings& changes) {
  for (const auto& [name, value] : changes) settings[name] = value;
  return settings;
}

Study make_study(const Settings& settings) {
  const ScratchFolder folder;
  Options options;
  for (auto [name, value] : Settings{{"seed", "1"}} + settings) {
    if (name == "sample") {
      const bool demes = split(split(value, ' ').front(), ':').size() > 2;
      std::ranges::replace(value, ':', ',');
      std::ranges::replace(value, ' ', '\n');
      value.insert(0, demes ? "haplotype,count,deme\n" : "haplotype,count\n");
      value = folder.write("sample.csv", value);
    }
    options.add(find_option(study_options(), name == "sample" ? "data" : name, ""), {value, name, {}});
  }
  Remarks remarks;
  return build_study(options, remarks);
}

Surface run_study(const Settings& settings, int threads) {
  return compute_here(make_study(settings), threads);
}

}  // namespace testing
