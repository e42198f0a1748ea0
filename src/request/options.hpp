// Options as they were typed, wherever that was.
#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

namespace timemachine {

struct OptionSpec {
  enum class Kind { flag, value, repeated, path };

  std::string name;
  Kind kind;
  std::string placeholder;
  std::string help;
};

using OptionSpecs = std::vector<OptionSpec>;

// The options that define a study, which `run`, `check` and the library share.
const OptionSpecs& study_options();

// Throws an InputError that suggests the nearest name. `place` is empty on the command line.
const OptionSpec& find_option(const OptionSpecs& specs, const std::string& name, const std::string& place);

class Options {
 public:
  struct Value {
    std::string text;
    std::string place;             // "--mu", or "study.ini, line 3: mu"
    std::filesystem::path folder;  // what a path in it is relative to
  };

  // Refuses a second value for an option that takes one.
  void add(const OptionSpec& spec, Value value);

  // Takes from an INI file the options that are not here yet.
  void fill_from(const std::filesystem::path& config, const OptionSpecs& specs);

  const std::filesystem::path& config() const { return config_; }

  bool has(const std::string& name) const { return values_.contains(name); }
  bool flag(const std::string& name) const;
  std::span<const Value> all(const std::string& name) const;
  const Value& at(const std::string& name) const { return values_.at(name).front(); }

  // Empty for an option that was not given.
  std::string text(const std::string& name) const { return has(name) ? at(name).text : std::string(); }
  std::vector<std::string> texts(const std::string& name) const;
  std::filesystem::path path(const std::string& name) const;

  // The index of the option's value among `names`, in any letter case.
  std::size_t choice(const std::string& name, const std::vector<std::string>& names) const;

  template <class Choice>
  Choice choice_or(const std::string& name, Choice fallback) const {
    return has(name) ? static_cast<Choice>(choice(name, names_of(fallback))) : fallback;
  }

 private:
  std::map<std::string, std::vector<Value>> values_;
  std::filesystem::path config_;
};

}  // namespace timemachine
