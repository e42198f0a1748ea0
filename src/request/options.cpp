#include "request/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>

#include "base/spelling.hpp"
#include "input/config_file.hpp"
#include "input/values.hpp"
#include "timemachine/error.hpp"

namespace timemachine {

const OptionSpecs& study_options() {
  using enum OptionSpec::Kind;
  static const OptionSpecs specs = {
      {"data", path, "FILE",
       "the sample: a count table, FASTA, VCF, BCF, ms or Genepop file, or - for standard input"},
      {"counts", value, "47,53", "a single-locus sample, in place of --data; demes are separated by ;"},
      {"model", repeated, "SPEC",
       "matrix(0.5 0.5; 0.1 0.9), pim(0.1 0.9), two-allele(p01=0.5, p10=0.1), jc69, hky(kappa=4), "
       "stepwise(0..19) or infinite-sites; repeat it, or use ranges, for more models"},
      {"mutate", value, "one-locus|all-loci", "what one mutation touches (one-locus)"},
      {"mu", value, "LIST", "1,2,5 or first:last:count or log:first:last:count"},
      {"stop", value, "LIST",
       "stopping levels, such as 1,2,5,10 or 5%; sites under infinite-sites (no stop)"},
      {"separate-stops", flag, "", "give each stopping level its own histories"},
      {"method", value, "is|smc|exact",
       "importance sampling, the same with resampling, or the exact recursion (is; smc for guided "
       "alignments)"},
      {"proposal", value, "sd|pim|guided",
       "(sd; guided under infinite-sites, and for alignments with no --stop)"},
      {"closure", value, "pac|pim|exact|ewens", "(pac; exact under infinite-sites)"},
      {"particles", value, "N",
       "histories for each cell; with --target-se, the most allowed (100000; 5000 for guided alignments)"},
      {"target-se", value, "X", "leave a cell once its standard error is under X"},
      {"driving", value, "LIST", "draw histories only at these mu, and reweight them to the grid"},
      {"migration", repeated, "SPEC", "island(M) or matrix(...); repeat it, or use ranges, for more models"},
      {"deme-sizes", value, "LIST", "relative sizes (equal, summing to 1)"},
      {"seed", value, "N", "(drawn, printed and stored)"},
      {"shard", value, "K/N", "do part K of N, counted from 0"},
      {"format", value, "NAME", "the format of --data, in place of the guess"},
      {"alleles", value, "LIST", "the alleles' names in the model's order, such as 1,2"},
      {"last-column", value, "count|locus", "what ends the rows of a table that has no header"},
      {"unlinked", flag, "", "give each locus of a table its own genealogy"},
      {"root", value, "unknown|zero|aa|ref", "the ancestral alleles under infinite-sites"},
      {"outgroup", value, "NAME", "the FASTA sequence that gives the ancestor; it leaves the sample"},
      {"drop-sites", flag, "", "drop and list a few sites, so that the rest fit infinite-sites"},
      {"region", value, "CHROM:FROM-TO", "the part of a VCF to read"},
      {"samples", value, "LIST", "the samples of a VCF to read"},
      {"sequence-length", value, "N", "all sites, with the constant ones that a VCF or ms file lacks"},
      {"populations", value, "LIST", "the populations or demes to read"},
      {"motif", value, "N", "the repeat's length, where alleles are sizes in base pairs"},
      {"deme-file", path, "FILE", "the deme of each sequence or sample of a FASTA or VCF file"},
  };
  return specs;
}

const OptionSpec& find_option(const OptionSpecs& specs, const std::string& name, const std::string& place) {
  const auto found = std::ranges::find(specs, name, &OptionSpec::name);
  if (found != specs.end()) return *found;
  std::vector<std::string> names(specs.size());
  std::ranges::transform(specs, names.begin(), &OptionSpec::name);
  const std::string nearest = nearest_name(name, names);
  if (place.empty())
    throw InputError(fmt::format("unknown option --{}", name), fmt::format("did you mean --{}?", nearest));
  throw InputError(fmt::format("{}: unknown key '{}'", place, name),
                   fmt::format("did you mean '{}'?", nearest));
}

void Options::add(const OptionSpec& spec, Value value) {
  const bool is_flag = spec.kind == OptionSpec::Kind::flag;
  if (value.text.empty() && !is_flag)
    throw InputError(fmt::format("{} needs a value: {}", value.place, spec.placeholder));
  if (is_flag) value.text = value.text.empty() || parse_switch(value.text, value.place) ? "true" : "false";
  if (has(spec.name) && spec.kind != OptionSpec::Kind::repeated && at(spec.name).text != value.text) {
    throw InputError(
        fmt::format("{} is given twice, as '{}' and as '{}'", value.place, at(spec.name).text, value.text));
  }
  values_[spec.name].push_back(std::move(value));
}

void Options::fill_from(const std::filesystem::path& config, const OptionSpecs& specs) {
  Options file;
  for (const ConfigEntry& entry : read_config(config)) {
    file.add(find_option(specs, entry.key, entry.place),
             {entry.value, entry.place + ": " + entry.key, config.parent_path()});
  }
  // Each of these pairs is two ways to say one thing, so one here replaces either in the file.
  for (const auto& [first, second] : {std::pair{"data", "counts"}, {"resume", "overwrite"}}) {
    if (!has(first) && !has(second)) continue;
    file.values_.erase(first);
    file.values_.erase(second);
  }
  values_.merge(file.values_);
  config_ = config;
}

bool Options::flag(const std::string& name) const { return text(name) == "true"; }

std::span<const Options::Value> Options::all(const std::string& name) const {
  return has(name) ? std::span(values_.at(name)) : std::span<const Value>();
}

std::vector<std::string> Options::texts(const std::string& name) const {
  std::vector<std::string> found(all(name).size());
  std::ranges::transform(all(name), found.begin(), &Value::text);
  return found;
}

std::filesystem::path Options::path(const std::string& name) const {
  return !has(name) || text(name) == "-" ? std::filesystem::path(text(name)) : at(name).folder / text(name);
}

std::size_t Options::choice(const std::string& name, const std::vector<std::string>& names) const {
  const auto found = std::ranges::find(names, boost::to_lower_copy(text(name)));
  if (found != names.end()) return found - names.begin();
  throw InputError(
      fmt::format("{}: '{}' is not one of {}", at(name).place, text(name), fmt::join(names, ", ")),
      fmt::format("did you mean {}?", nearest_name(text(name), names)));
}

}  // namespace timemachine
