#include "input/alleles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/spelling.hpp"
#include "input/cells.hpp"
#include "input/ranges.hpp"
#include "input/values.hpp"
#include "model/limits.hpp"

namespace timemachine {
namespace {

using AlleleLimits = std::numeric_limits<Allele>;

// 12, or the 12.0 that a spreadsheet may make of it.
std::optional<Allele> to_allele(std::string_view name) {
  if (name.size() == 1 && is_digit(name.front())) return name.front() - '0';
  const std::optional<double> value = cell_number(name);
  if (!value || *value != std::floor(*value) || std::abs(*value) > AlleleLimits::max()) return std::nullopt;
  return static_cast<Allele>(*value);
}

struct AlleleRange {
  int lowest = AlleleLimits::max();
  int highest = AlleleLimits::min();
  int common_step = 0;  // divides every difference within a locus
};

AlleleRange allele_range(const Dataset& data) {
  AlleleRange range;
  for (const Sample& sample : data.samples) {
    for (const Haplotype& haplotype : sample.haplotypes) {
      for (std::size_t locus = 0; locus < haplotype.alleles.size(); ++locus) {
        const int allele = haplotype.alleles[locus];
        range.lowest = std::min(range.lowest, allele);
        range.highest = std::max(range.highest, allele);
        if (range.common_step == 1) continue;
        range.common_step = std::gcd(range.common_step, allele - sample.haplotypes.front().alleles[locus]);
      }
    }
  }
  return range;
}

void divide_by_motif(Sample& sample, std::size_t locus, int motif, const std::string& source) {
  if (sample.haplotypes.empty()) return;
  const int first_size = sample.haplotypes.front().alleles[locus];
  for (Haplotype& haplotype : sample.haplotypes) {
    Allele& size = haplotype.alleles[locus];
    const auto place = [&] {
      return fmt::format("{}, {}, {}", source, haplotype.place, sample.locus_name(locus));
    };
    if (size <= 0) throw error_at(place(), fmt::format("{} is not a size in base pairs", size));
    if ((size - first_size) % motif != 0) {
      throw error_at(place(),
                     fmt::format("the sizes {} and {} ({}) do not differ by whole repeats of {}", size,
                                 first_size, sample.haplotypes.front().place, motif),
                     "give each locus its motif, as in --motif 2,2,4, or correct the size");
    }
    size = static_cast<Allele>(size / motif);
  }
}

void apply_motifs(Dataset& data, const Request& request) {
  if (data.nucleotides || !request.options.alleles.empty()) {
    throw error_at("--motif", "it is for sizes in base pairs, not for bases or with --alleles");
  }
  std::vector<int> motifs;
  for (const std::string_view item : list_items(request.options.motif, "--motif")) {
    motifs.push_back(static_cast<int>(parse_whole(item, "--motif", 1, 1000)));
  }
  // A Genepop locus with no genes has no haplotype to show its width, but has its name.
  const auto width = [](const Sample& sample) {
    return std::max(sample.listed_loci(), sample.locus_names.size());
  };
  std::size_t loci = 0;
  for (const Sample& sample : data.samples) loci += width(sample);
  if (motifs.size() != 1 && motifs.size() != loci) {
    throw error_at("--motif",
                   fmt::format("it gives {} lengths, but {} has {}", motifs.size(), data.source,
                               counted(loci, "locus", "loci")),
                   "give one length for all loci, or one for each");
  }
  std::size_t next = 0;
  for (Sample& sample : data.samples) {
    for (std::size_t locus = 0; locus < width(sample); ++locus) {
      divide_by_motif(sample, locus, motifs[next++ % motifs.size()], data.source);
    }
  }
  request.note("alleles are sizes in base pairs over the motif length, rounded down");
}

void remark_on_numbering(const AlleleRange& range, const Request& request) {
  constexpr int shortest_fragment = 50;
  if (range.lowest == 1) {
    request.note(
        "the lowest allele is 1, and a matrix starts at allele 0; if these are types numbered from 1, "
        "and not repeats, list them in order, as in --alleles 1,2");
  }
  if (range.lowest == -9) request.warn("-9 is read as an allele, not as a missing value");
  if (range.lowest >= shortest_fragment && range.common_step > 1) {
    request.warn(
        fmt::format("alleles differ by multiples of {0}; if they are sizes in base pairs, give --motif {0}",
                    range.common_step));
  }
}

void set_ancestor(Dataset& data, const AlleleRange& range, const Request& request) {
  if (request.options.root == "unknown") return;
  const bool binary = !data.nucleotides && range.lowest >= 0 && range.highest <= 1;
  if (!binary && request.options.alleles.empty()) {
    throw error_at(data.source,
                   "under infinite sites 0 is ancestral and 1 derived, but there are other alleles",
                   "give --root unknown, or name the ancestral allele first in --alleles");
  }
  for (Sample& sample : data.samples) sample.ancestor.assign(sample.listed_loci(), 0);
}

}  // namespace

AlleleCoder::AlleleCoder(const std::string& order) {
  if (order.empty()) return;
  for (const std::string_view name : words_of(order, ", \t")) order_.emplace_back(name);
  if (order_.size() == 1) {  // "ACGT"
    order_.clear();
    for (const char letter : trimmed(order)) order_.emplace_back(1, letter);
  }
  if (order_.size() < 2 || order_.size() > limits::alleles) {
    throw error_at("--alleles", fmt::format("it must name from 2 to {} alleles", limits::alleles),
                   "write it as --alleles 1,2");
  }
  for (const std::string& name : order_) {
    if (!codes_.emplace(name, static_cast<Allele>(codes_.size())).second) {
      throw error_at("--alleles", shown(name) + " is named twice");
    }
  }
  // Other spellings, where they clash with no name.
  for (std::size_t allele = 0; allele < order_.size(); ++allele) {
    codes_.emplace(lower(order_[allele]), allele);
    if (const auto number = to_allele(order_[allele])) codes_.emplace(std::to_string(*number), allele);
  }
}

std::optional<Allele> AlleleCoder::look_up(std::string_view name) const {
  if (order_.empty())
    return name.size() == 1 && is_letter(name.front()) ? base_of(name.front()) : to_allele(name);
  auto found = codes_.find(name);
  if (found == codes_.end()) {
    const std::optional<Allele> number = to_allele(name);
    found = codes_.find(number ? std::to_string(*number) : lower(name));
  }
  if (found == codes_.end()) return std::nullopt;
  return found->second;
}

std::optional<Allele> AlleleCoder::code(std::string_view name) {
  const std::optional<Allele> allele = look_up(name);
  if (!allele || !order_.empty()) return allele;
  if (!is_letter(name.front())) {
    saw_number_ = true;
  } else if (!contains(letters_seen_, name)) {
    letters_seen_ += name;
  }
  return allele;
}

InputError AlleleCoder::refusal(std::string_view name, const std::string& place) const {
  if (is_one_of(lower(name), {"", "na", "n/a", "#n/a", "nan", "null", "?", "-", ".", "n"})) {
    return error_at(place, name.empty() ? "the allele is missing" : shown(name) + " marks a missing allele",
                    "a table may have no missing values: remove the row or the locus");
  }
  if (!order_.empty()) return error_at(place, shown(name) + " is not among --alleles " + listed(order_));
  if (cell_number(name)) {
    return error_at(place, fmt::format("{} is not a whole number from -{} to {}", shown(name),
                                       AlleleLimits::max(), AlleleLimits::max()));
  }
  return error_at(place, shown(name) + " is not a number or a base",
                  "if it is an allele, give the alleles' order, as in --alleles A,B; a column of names must "
                  "be headed id or deme");
}

bool AlleleCoder::saw_nucleotides(const std::string& source) const {
  if (!order_.empty()) {
    const auto in_place = [&](Allele base) {
      return order_[base].size() == 1 && base_of(order_[base][0]) == base;
    };
    return order_.size() == 4 && in_place(0) && in_place(1) && in_place(2) && in_place(3);
  }
  if (saw_number_ && !letters_seen_.empty()) {
    throw error_at(
        source, "some alleles are numbers and some are bases",
        "head a column that is no locus id, deme or count, or give the alleles' order with --alleles");
  }
  if (letters_seen_.size() == 2 && lower(letters_seen_[0]) == lower(letters_seen_[1])) {
    throw error_at(
        source, fmt::format("{} and {} may be two alleles or one base", letters_seen_[0], letters_seen_[1]),
        fmt::format("give --alleles {},{} or --alleles A,C,G,T", letters_seen_[0], letters_seen_[1]));
  }
  return !letters_seen_.empty();
}

Sample LocusTally::sample(const std::string& name) const {
  Sample sample;
  sample.name = name;
  sample.locus_names = {name};
  for (const auto& [type, haplotype] : haplotypes_) sample.haplotypes.push_back(haplotype);
  return sample;
}

void unlink_loci(Dataset& data) {
  const Sample linked = std::move(data.samples.front());
  check_unlinked_loci(linked.listed_loci(), data.source);
  std::vector<LocusTally> tallies(linked.listed_loci());
  for (const Haplotype& haplotype : linked.haplotypes) {
    for (std::size_t locus = 0; locus < tallies.size(); ++locus) {
      tallies[locus].add(haplotype.deme, haplotype.alleles[locus], haplotype.count,
                         [&] { return haplotype.place; });
    }
  }
  data.samples.clear();
  for (std::size_t locus = 0; locus < tallies.size(); ++locus) {
    data.samples.push_back(tallies[locus].sample(linked.locus_name(locus)));
    if (!linked.ancestor.empty()) data.samples.back().ancestor = {linked.ancestor[locus]};
  }
}

void settle_numbered_alleles(Dataset& data, const Request& request) {
  const ReadOptions& options = request.options;
  if (!options.motif.empty()) apply_motifs(data, request);
  const AlleleRange range = allele_range(data);
  if (request.infinite_sites) {
    set_ancestor(data, range, request);
  } else if (!data.nucleotides && options.alleles.empty() && options.motif.empty() &&
             options.counts.empty()) {
    remark_on_numbering(range, request);
  }
}

}  // namespace timemachine
