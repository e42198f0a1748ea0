// Mutates the files in seeds/ and feeds them to the readers. Each must be read into something sound, or be
// refused with an InputError. Usage: fuzz_input [CASES [SEED]]
#include <algorithm>
#include <cmath>
#include <iostream>
#include <random>

#include "input/config_file.hpp"
#include "input/model_spec.hpp"
#include "input/packing.hpp"
#include "input/values.hpp"
#include "model/limits.hpp"
#include "support/files.hpp"
#include "timemachine/error.hpp"

namespace {

using namespace timemachine;

struct Seed {
  std::string kind;  // the file's extension
  std::string bytes;
};

class Mutator {
 public:
  explicit Mutator(std::uint64_t seed) : random_(seed) {}

  std::size_t below(std::size_t bound) { return random_() % bound; }
  bool one_in(std::size_t times) { return below(times) == 0; }

  // One of the choices between bars.
  std::string pick(const std::string& choices) {
    const std::vector<std::string> list = testing::split(choices, '|');
    return list[below(list.size())];
  }

  std::string mutated(std::string bytes, const std::string& donor) {
    do {
      change(bytes, donor);
    } while (!one_in(2));
    return bytes;
  }

 private:
  void change(std::string& bytes, const std::string& donor) {
    const std::size_t at = below(bytes.size() + 1);
    const std::size_t length = 1 + below(one_in(4) ? 60 : 3);
    const std::size_t line = at == 0 ? 0 : bytes.rfind('\n', at - 1) + 1;
    const std::size_t line_length = std::min(bytes.find('\n', at), bytes.size()) + 1 - line;
    switch (below(9)) {
      case 0:
        bytes.erase(at, length);
        break;
      case 1:
        bytes.erase(line, one_in(4) ? bytes.size() : line_length);
        break;
      case 2:
        bytes.insert(line, bytes.substr(line, line_length));
        break;
      case 3:
        bytes.insert(at, donor.substr(below(donor.size()), length));
        break;
      case 4:
        bytes.replace(at, 1, 1, static_cast<char>(below(256)));
        break;
      case 5:
        bytes.replace(at, 1, pick("0|1|2|9|A|t|N|.|-"));
        break;
      case 6:
        bytes.replace(at, below(2),
                      pick(",|;|\t| |\n|\r|\"|'|#|:|/|(|)|=|+|%|>|\\|..|\xC2\xA0|\xFF\xFE|\xE2\x80"));
        break;
      case 7:
        bytes.replace(at, below(3),
                      pick("-1|1e308|1e-320|nan|32768|4294967296|99999999999999999999|000|1:2:3|0/0"));
        break;
      default:
        bytes.insert(one_in(2) ? at : line,
                     pick("count|deme|id|haplotype|replicate|Pop\n|//\n|segsites: |sep=|log:"));
    }
  }

  std::mt19937_64 random_;
};

void require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

void check_sound(const Dataset& data, bool infinite_sites) {
  require(!data.samples.empty(), "there is a sample");
  for (const Sample& sample : data.samples) {
    const std::size_t loci = sample.listed_loci();
    require(sample.genes() > 0 && sample.genes() <= limits::genes, "the genes are within the limits");
    require(infinite_sites || (sample.loci() > 0 && sample.ancestor.empty()),
            "a finite sample has loci and no root");
    require(sample.ancestor.empty() || sample.ancestor.size() == loci, "the ancestor has every locus");
    require(sample.locus_names.empty() || sample.locus_names.size() == loci, "every locus has a name");
    for (const std::int64_t constant : sample.constant_loci)
      require(constant >= 0, "constant loci are counts");
    for (const Haplotype& haplotype : sample.haplotypes) {
      require(haplotype.alleles.size() == loci && haplotype.count > 0,
              "haplotypes have every locus, and genes");
      require(haplotype.deme == 0 || (haplotype.deme > 0 && haplotype.deme < std::ssize(data.demes)),
              "demes exist");
      for (const Allele allele : haplotype.alleles)
        require(!data.nucleotides || (allele >= 0 && allele < 4), "bases are 0 to 3");
    }
  }
}

ReadOptions random_options(const std::string& kind, Mutator& mutator) {
  ReadOptions options;
  const auto maybe = [&](const char* kinds, std::string& option, const char* choices) {
    if (!testing::contains(kinds, kind) || !mutator.one_in(5)) return;
    option = mutator.pick(choices);
    if (mutator.one_in(8)) option = mutator.mutated(option, choices);
  };
  maybe(".csv .gen", options.alleles, "0,1|1,2,3|ACGT");
  maybe(".csv", options.last_column, "count|locus");
  maybe(".csv .gen", options.motif, "1|2|1,2");
  maybe(".csv .gen .ms", options.populations, "1|2,1|north");
  maybe(".csv .gen .ms .fasta", options.root, "unknown");
  maybe(".vcf .bcf", options.root, "aa|ref");
  maybe(".vcf .bcf", options.region, "1|1:15-45");
  maybe(".vcf .bcf .ms", options.sequence_length, "3|100");
  maybe(".vcf .bcf .fasta", options.samples, "a|b,a");
  maybe(".fasta", options.outgroup, "c");
  if (mutator.one_in(20)) options.format = mutator.pick("table|fasta|vcf|ms|genepop");
  options.unlinked = kind != ".fasta" && mutator.one_in(5);
  return options;
}

void try_models(const ModelOptions& options) {
  const Dataset data{
      "data", false, {"north", "south"}, {Sample{"", {{{1}, 0, 2, ""}, {{2}, 1, 1, ""}}, {}, {}, {}}}};
  Remarks remarks;
  const Model model = parse_models(options, data, remarks).back();
  for (std::size_t row = 0; row < model.transition.size; ++row) {
    require(std::abs(model.transition.row_sum(row) - 1) < 1e-9, "rows sum to 1");
  }
  ModelOptions by_label;
  by_label.models = {model.label};
  Model again;
  require(testing::refusal([&] { again = parse_models(by_label, data, remarks).front(); }) == "accepted",
          "a label is a spec");
  require(again.label == model.label && again.transition == model.transition &&
              again.demes.migration == model.demes.migration,
          "a label reads back the same");
}

void try_values(const std::string& text) {
  testing::refusal([&] { require(parse_mu_list(text, "mu").front() > 0, "mu is positive"); });
  testing::refusal(
      [&] { require(parse_stop_list(text, "stop", 1, 50, "genes").back() <= 50, "levels fit"); });
  testing::refusal([&] { require(parse_whole(text, "whole", 0, 1000) <= 1000, "whole numbers fit"); });
  testing::refusal([&] { require(parse_duration(text, "time") > 0, "times are positive"); });
  ReadOptions options;
  options.counts = text;
  Remarks remarks;
  check_sound(read_dataset(options, false, remarks), false);
}

void try_config(const std::filesystem::path& path, const testing::ScratchFolder& folder) {
  const std::string value = testing::file_bytes(path);
  std::vector<ConfigEntry> entries;
  testing::refusal([&] { entries = read_config(folder.write("line", config_line("key", value))); });
  require(entries.size() == 1 && entries.front().value == value, "any value survives a config");
  read_config(path);
}

void try_case(const std::string& kind, const std::filesystem::path& path, Mutator& mutator,
              const testing::ScratchFolder& folder) {
  if (kind == ".ini") return try_config(path, folder);
  if (kind == ".values") return try_values(testing::file_bytes(path));
  if (kind == ".specs" || kind == ".matrix") {
    ModelOptions options;
    options.model_folder = path.parent_path();
    options.models = {kind == ".specs"
                          ? testing::file_bytes(path)
                          : mutator.pick("|jc69 + ") + "matrix(file=" + path.filename().string() + ")"};
    return try_models(options);
  }
  ReadOptions options = random_options(kind, mutator);
  options.data = path;
  if (kind == ".demes") {
    options.data = testing::source_file("tests/fuzz/seeds/aligned.fasta");
    options.deme_file = path;
  }
  const bool infinite_sites = mutator.one_in(2);
  Remarks remarks;
  check_sound(read_dataset(options, infinite_sites, remarks), infinite_sites);
}

// In .specs and .values files, each line is a seed.
std::vector<Seed> load_seeds([[maybe_unused]] const testing::ScratchFolder& folder) {
  const std::filesystem::directory_iterator listing(testing::source_file("tests/fuzz/seeds"));
  std::vector<std::filesystem::path> paths(begin(listing), end(listing));
  std::ranges::sort(paths);
  std::vector<Seed> seeds;
  for (const std::filesystem::path& path : paths) {
    const std::string kind = path.extension();
    const std::string bytes = testing::file_bytes(path);
    const bool by_line = kind == ".specs" || kind == ".values";
    for (const std::string& seed : by_line ? testing::split(bytes, '\n') : std::vector{bytes}) {
      if (!seed.empty()) seeds.push_back({kind, seed});
    }
#ifdef TIMEMACHINE_HAVE_HTSLIB
    if (kind != ".vcf") continue;
    testing::convert_vcf(path, folder / "seed.bcf", "wbu");
    seeds.push_back({".bcf", testing::file_bytes(folder / "seed.bcf")});
#endif
  }
  return seeds;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::uint64_t cases = argc > 1 ? parse_whole(argv[1], "CASES", 1000, UINT64_MAX) : 20'000;
  Mutator mutator(argc > 2 ? parse_whole(argv[2], "SEED", 0, UINT64_MAX) : 1);
  const testing::ScratchFolder folder;
  const std::vector<Seed> seeds = load_seeds(folder);
  std::cout << "after a crash, the last case is in " << folder / "case" << std::endl;
  std::uint64_t accepted = 0;
  for (std::uint64_t number = 0; number < cases; ++number) {
    const Seed& seed = seeds[mutator.below(seeds.size())];
    std::string bytes = mutator.mutated(seed.bytes, seeds[mutator.below(seeds.size())].bytes);
    if (mutator.one_in(40)) bytes = testing::gzipped(bytes);
    if (mutator.one_in(4)) bytes = mutator.mutated(bytes, seed.bytes);
    try {
      try_case(seed.kind, folder.write("case", bytes), mutator, folder);
      ++accepted;
    } catch (const InputError& error) {
      require(*error.what() != '\0', "a refusal has a message");
    } catch (const std::exception& error) {
      std::cout << "case " << number << " (" << seed.kind << ") breaks the rule: " << error.what() << "\n"
                << bytes << "\n";
      return 1;
    }
  }
  std::cout << cases << " cases, " << accepted << " accepted\n";
  return accepted > cases / 20 ? 0 : 1;  // with fewer, the mutations would be testing only the first checks
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 2;
}
