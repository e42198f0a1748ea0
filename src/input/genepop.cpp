#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <span>

#include "base/spelling.hpp"
#include "input/alleles.hpp"
#include "input/demes.hpp"

namespace timemachine {
namespace {

struct Individual {
  std::string_view label;
  Words genotypes;
  std::size_t line = 0;
  std::size_t population = 0;
};

struct Genepop {
  std::vector<std::string> loci;
  std::vector<std::string> populations;  // what follows each Pop
  std::vector<Individual> individuals;
};

// What follows the word, if this is a line such as "Pop" or "POP north".
std::optional<std::string_view> after_pop(std::string_view text) {
  text = trimmed(text);
  if (text.size() < 3 || lower(text.substr(0, 3)) != "pop") return std::nullopt;
  text = text.substr(3, text.find_last_not_of(",; \t") - 2);
  if (contains(text, ",") || (!text.empty() && !is_blank(text.front()) && !is_digit(text.front())))
    return std::nullopt;
  return trimmed(text);
}

bool is_pop(const Line& line) { return after_pop(line.text).has_value(); }

void add_line(Genepop& genepop, const Line& line, const TextFile& file) {
  if (const auto name = after_pop(line.text)) {
    genepop.populations.emplace_back(*name);
    return;
  }
  if (trimmed(line.text).starts_with('#') && !contains(line.text, ",")) return;
  std::vector<Individual>& individuals = genepop.individuals;
  const std::size_t population = genepop.populations.size() - 1;
  const std::size_t comma = line.text.find(',');
  if (comma != std::string_view::npos) {
    check_genes(std::ssize(individuals) + 1, file.name);
    individuals.push_back({trimmed(line.text.substr(0, comma)), {}, line.number, population});
  } else if (individuals.empty() || individuals.back().population != population ||
             !made_of(line.text, "0123456789 \t")) {
    throw error_at(file.place(line.number), "no comma follows the individual's name",
                   "write it as: name, 0102 0304");
  }
  for (const std::string_view genotype : words_of(line.text.substr(comma + 1), ", \t")) {
    individuals.back().genotypes.push_back(genotype);
  }
}

// The first line is a title, but it may be blank.
std::vector<std::string> locus_names(std::span<const Line> lines, std::size_t genotypes) {
  const auto names_in = [&](std::span<const Line> part) {
    std::vector<std::string> names;
    for (const Line& line : part) {
      if (trimmed(line.text).starts_with('#')) continue;
      const bool spaced = part.size() == 1 && genotypes > 1 && !contains(line.text, ",");
      for (const std::string_view name : words_of(line.text, spaced ? blanks : ",\t")) {
        if (!trimmed(name).empty()) names.push_back(printable(trimmed(name)));
      }
    }
    return names;
  };
  if (lines.empty()) return {};
  if (lines.front().number > 1 && names_in(lines).size() == genotypes) return names_in(lines);
  return names_in(lines.subspan(1));
}

Genepop parse_genepop(const TextFile& file) {
  const std::vector<Line> lines = file.lines();
  const auto first_pop = std::find_if(lines.begin() + (lines.empty() ? 0 : 1), lines.end(), is_pop);
  if (first_pop == lines.end())
    throw error_at(file.name, "no line Pop follows the title and the loci's names");
  Genepop genepop;
  for (const Line& line : std::span(first_pop, lines.end())) add_line(genepop, line, file);
  if (genepop.individuals.empty()) throw error_at(file.name, "it holds no individuals");
  genepop.loci = locus_names({lines.begin(), first_pop}, genepop.individuals.front().genotypes.size());
  if (genepop.loci.empty())
    throw error_at(file.name, "it names no loci",
                   "the first line is a title, and the loci's names follow it");
  for (const Individual& individual : genepop.individuals) {
    if (individual.genotypes.size() == genepop.loci.size()) continue;
    throw error_at(
        file.place(individual.line),
        fmt::format("the individual has {}, but the file names {}",
                    counted(individual.genotypes.size(), "genotype"),
                    counted(genepop.loci.size(), "locus", "loci")),
        "the first line is a title, and the loci's names follow it; write a missing genotype as 0000");
  }
  return genepop;
}

// The name on the Pop line or the label that its individuals share, if that gives each its own. Else numbers.
std::vector<std::string> population_names(const Genepop& genepop) {
  std::vector<std::set<std::string_view>> labels(genepop.populations.size());
  for (const Individual& individual : genepop.individuals)
    labels[individual.population].insert(individual.label);
  std::vector<std::string> names = genepop.populations;
  std::set<std::string> distinct;
  for (std::size_t at = 0; at < names.size(); ++at) {
    if (names[at].empty() && labels[at].size() == 1) names[at] = *labels[at].begin();
    if (!names[at].empty()) distinct.insert(lower(names[at]));
  }
  if (distinct.size() == names.size()) return names;
  for (std::size_t at = 0; at < names.size(); ++at) names[at] = std::to_string(at + 1);
  return names;
}

// The digits in a genotype of each locus: 2 or 3 if haploid, 4 or 6 if diploid, and 0 if all are missing.
std::vector<std::size_t> genotype_widths(const Genepop& genepop, const TextFile& file) {
  std::vector<std::size_t> widths(genepop.loci.size());
  for (const Individual& individual : genepop.individuals) {
    for (std::size_t locus = 0; locus < widths.size(); ++locus) {
      const std::string_view genotype = individual.genotypes[locus];
      if (made_of(genotype, "0")) continue;
      const std::size_t width = genotype.size();
      if (widths[locus] == 0) widths[locus] = width;
      const bool valid = all_digits(genotype) && (width == 2 || width == 3 || width == 4 || width == 6);
      if (valid && width == widths[locus]) continue;
      throw error_at(file.place(individual.line) + ", " + genepop.loci[locus],
                     valid ? fmt::format("{} has {} digits, but earlier genotypes have {}", shown(genotype),
                                         width, widths[locus])
                           : shown(genotype) + " is not a genotype of 2, 3, 4 or 6 digits",
                     all_digits(genotype) ? "a spreadsheet may have stripped leading zeros"
                                          : "write a missing allele as 00 or 000");
    }
  }
  return widths;
}

class GenepopReader {
 public:
  GenepopReader(const TextFile& file, const Request& request)
      : file_(file),
        request_(request),
        coder_(request.options.alleles),
        genepop_(parse_genepop(file)),
        widths_(genotype_widths(genepop_, file)) {}

  Dataset read() {
    const std::vector<std::string> names = population_names(genepop_);
    membership_ = choose_demes(Words(names.begin(), names.end()), file_.name, request_);
    Dataset data{file_.name, false, membership_.demes, {}};
    if (std::ranges::count(widths_, 3) > 0 && std::ranges::count(widths_, 4) > 0) {
      request_.warn(
          file_.name +
          ": loci of 3 digits are read as haploid; check that no spreadsheet has stripped leading zeros");
    }
    if (request_.options.unlinked || std::ranges::max(widths_) >= 4) {
      data.samples = unlinked_loci();
    } else {
      data.samples.push_back(linked_loci());
    }
    return data;
  }

 private:
  // Empty for a missing allele.
  std::optional<Allele> allele(std::string_view digits, const Individual& individual, std::size_t locus) {
    if (made_of(digits, "0")) return std::nullopt;
    const std::optional<Allele> code = coder_.code(digits);
    if (!code) throw coder_.refusal(digits, file_.place(individual.line) + ", " + genepop_.loci[locus]);
    return code;
  }

  std::vector<Sample> unlinked_loci() {
    check_unlinked_loci(widths_.size(), file_.name);
    std::vector<LocusTally> tallies(widths_.size());
    std::size_t missing = 0;
    for (const Individual& individual : genepop_.individuals) {
      const int deme = membership_.deme_of[individual.population];
      for (std::size_t locus = 0; deme != Membership::left_out && locus < widths_.size(); ++locus) {
        const std::string_view genotype = individual.genotypes[locus];
        const std::size_t ploidy = widths_[locus] >= 4 ? 2 : 1;
        const std::size_t digits = widths_[locus] / ploidy;
        for (std::size_t copy = 0; copy < ploidy; ++copy) {
          const auto code = allele(made_of(genotype, "0") ? genotype : genotype.substr(copy * digits, digits),
                                   individual, locus);
          if (code)
            tallies[locus].add(deme, *code, 1, [&] { return fmt::format("line {}", individual.line); });
          missing += code ? 0 : 1;
        }
      }
    }
    if (missing > 0) request_.note(fmt::format("left out {}", counted(missing, "missing allele")));
    std::vector<Sample> samples;
    samples.reserve(tallies.size());
    for (std::size_t locus = 0; locus < tallies.size(); ++locus)
      samples.push_back(tallies[locus].sample(genepop_.loci[locus]));
    return samples;
  }

  Sample linked_loci() {
    Sample sample;
    sample.locus_names = genepop_.loci;
    std::size_t incomplete = 0;
    for (const Individual& individual : genepop_.individuals) {
      Haplotype haplotype{
          {}, membership_.deme_of[individual.population], 1, fmt::format("line {}", individual.line)};
      if (haplotype.deme == Membership::left_out) continue;
      for (std::size_t locus = 0; locus < widths_.size(); ++locus) {
        if (const auto code = allele(individual.genotypes[locus], individual, locus))
          haplotype.alleles.push_back(*code);
      }
      if (haplotype.alleles.size() == widths_.size()) {
        sample.haplotypes.push_back(std::move(haplotype));
      } else {
        ++incomplete;
      }
    }
    if (widths_.size() > 1)
      request_.note("the haploid loci are taken as linked; --unlinked gives each its own genealogy");
    if (incomplete > 0)
      request_.note(fmt::format("left out {} with a missing allele", counted(incomplete, "individual")));
    return sample;
  }

  const TextFile& file_;
  const Request& request_;
  AlleleCoder coder_;
  Genepop genepop_;
  std::vector<std::size_t> widths_;
  Membership membership_;
};

}  // namespace

// A table's header may start with pop too, but no individual follows it.
bool is_genepop(const std::vector<Line>& lines) {
  for (std::size_t at = 1; at + 1 < lines.size(); ++at) {
    const std::optional<std::string_view> name = after_pop(lines[at].text);
    const std::string_view next = lines[at + 1].text;
    if (name &&
        (name->empty() || (contains(next, ",") && made_of(next.substr(next.find(',') + 1), "0123456789 \t"))))
      return true;
  }
  return false;
}

Dataset read_genepop(const TextFile& file, const Request& request) {
  Dataset data = GenepopReader(file, request).read();
  settle_numbered_alleles(data, request);
  return data;
}

}  // namespace timemachine
