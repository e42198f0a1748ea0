#include "input/variant_calls.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/spelling.hpp"
#include "input/alleles.hpp"
#include "input/size_limits.hpp"
#include "input/values.hpp"

namespace timemachine {
namespace {

std::uint8_t single_base(std::string_view allele) {
  return allele.size() == 1 ? base_of(allele.front()).value_or(no_base) : no_base;
}

// Placeholders such as <NON_REF>, and longer alleles beside a base, matter only if someone has them.
bool may_be_substitution(const Words& alleles) {
  const auto is_base = [](std::string_view allele) { return single_base(allele) != no_base; };
  const auto is_placeholder = [](std::string_view allele) {
    return is_one_of(allele, {"<*>", "<NON_REF>", "<X>", "."});
  };
  return is_base(alleles.front()) && (std::any_of(alleles.begin() + 1, alleles.end(), is_base) ||
                                      std::all_of(alleles.begin() + 1, alleles.end(), is_placeholder));
}

// Records that split one position by its alternative alleles each show the others as REF.
std::uint8_t joined(std::uint8_t one, std::uint8_t other, std::uint8_t reference) {
  if (one == other || (other == reference && one != Call::no_copy)) return one;
  return one == reference && other != Call::no_copy ? other : no_base;
}

void join(CalledSite& site, const CalledSite& again) {
  for (std::size_t sample = 0; sample < site.calls.size(); ++sample) {
    Call& call = site.calls[sample];
    const Call other = again.calls[sample];
    call.phased = (call.phased || !call.heterozygous()) && (other.phased || !other.heterozygous());
    call.first = joined(call.first, other.first, site.reference);
    call.second = joined(call.second, other.second, site.reference);
  }
  if (site.ancestral == no_base) site.ancestral = again.ancestral;
}

class CallReader {
 public:
  CallReader(VariantSource& source, const std::vector<std::size_t>& samples)
      : source_(source), samples_(samples), phase_sets_(samples.size()) {}

  void add(const Variant& variant) {
    const auto [named, is_new] = chromosome_named_.emplace(variant.chromosome, result_.chromosomes.size());
    if (is_new) result_.chromosomes.push_back(named->first);
    std::optional<std::size_t>& index = site_at_[{named->second, variant.position}];
    check_loci(site_at_.size(), source_.place());
    if (!variant.passed) {
      ++filtered_;
      return;
    }
    CalledSite site{named->second, variant.position, single_base(variant.alleles.front()), no_base, {}};
    if (!may_be_substitution(variant.alleles) || !fill_calls(site, variant)) {
      ++indels_;
      return;
    }
    const std::string_view ancestral = source_.ancestral_allele();
    site.ancestral = single_base(ancestral.substr(0, ancestral.find('|')));
    if (index) {
      if (result_.sites[*index].reference != site.reference)
        throw error_at(source_.place(), "an earlier record gives this position another REF");
      join(result_.sites[*index], site);
      ++repeats_;
      return;
    }
    index = result_.sites.size();
    result_.sites.push_back(std::move(site));
    if (result_.sites.size() * samples_.size() > limits::calls) {
      throw error_at(source_.place(), fmt::format("there are more than the limit of {} calls", limits::calls),
                     "choose some with --region or --samples");
    }
  }

  std::size_t chromosomes() const { return result_.chromosomes.size(); }

  VariantCalls finish(const Request& request) {
    if (filtered_ > 0)
      request.note(fmt::format("left out {} that failed a filter", counted(filtered_, "record")));
    if (indels_ > 0)
      request.note(fmt::format("left out {} of indels or other changes of more than one base",
                               counted(indels_, "record")));
    if (repeats_ > 0)
      request.note(
          fmt::format("joined {} to an earlier one at the same position", counted(repeats_, "record")));
    result_.positions = std::ssize(site_at_);
    return std::move(result_);
  }

 private:
  // False if a sample has an allele that is not one base.
  bool fill_calls(CalledSite& site, const Variant& variant) {
    const std::vector<Genotype>& genotypes = source_.genotypes();
    bool all_bases = true;
    const auto base = [&](int allele) -> std::uint8_t {
      if (allele < 0) return allele == Genotype::absent ? Call::no_copy : no_base;
      all_bases = all_bases && single_base(variant.alleles[allele]) != no_base;
      return single_base(variant.alleles[allele]);
    };
    site.calls.reserve(samples_.size());
    for (std::size_t at = 0; at < samples_.size(); ++at) {
      const Genotype& genotype = genotypes[samples_[at]];
      Call& call =
          site.calls.emplace_back(Call{base(genotype.first), base(genotype.second), genotype.phased});
      if (!call.phased || !call.heterozygous()) continue;
      if (!phase_sets_[at]) phase_sets_[at] = genotype.phase_set;
      call.phased = phase_sets_[at] == genotype.phase_set;
    }
    return all_bases;
  }

  VariantSource& source_;
  const std::vector<std::size_t>& samples_;
  std::vector<std::optional<std::size_t>> phase_sets_;  // of each sample's first phased heterozygote
  std::map<std::string, std::size_t> chromosome_named_;
  std::map<std::pair<std::size_t, std::int64_t>, std::optional<std::size_t>> site_at_;
  std::size_t filtered_ = 0;
  std::size_t indels_ = 0;
  std::size_t repeats_ = 0;
  VariantCalls result_;
};

}  // namespace

Region parse_region(const std::string& text) {
  const std::string place = "--region";
  const std::size_t colon = text.rfind(':');
  Region region{text.substr(0, colon), 1, std::nullopt};
  if (colon == text.npos) return region;
  const Words ends = split(std::string_view(text).substr(colon + 1), '-');
  if (region.chromosome.empty() || ends.size() > 2)
    throw error_at(place, shown(text) + " is not a region", "write it as MT or MT:100-200");
  constexpr std::uint64_t farthest = std::uint64_t{1} << 60;
  region.first = parse_whole(ends[0], place, 1, farthest);
  if (ends.size() == 2 && !ends[1].empty()) region.last = parse_whole(ends[1], place, region.first, farthest);
  return region;
}

VariantCalls read_calls(VariantSource& source, const std::string& name,
                        const std::vector<std::size_t>& samples, const Region& region,
                        const Request& request) {
  CallReader reader(source, samples);
  std::vector<std::string> met;  // chromosomes, for a hint
  for (Variant variant; source.next(variant);) {
    if (met.size() < 20 && std::ranges::find(met, variant.chromosome) == met.end())
      met.emplace_back(variant.chromosome);
    if (!region.chromosome.empty() &&
        (variant.chromosome != region.chromosome || variant.position < region.first ||
         variant.position > region.last.value_or(INT64_MAX))) {
      continue;
    }
    reader.add(variant);
    if (reader.chromosomes() > 1 && !request.options.unlinked) {
      throw error_at(
          source.place(), "a second chromosome begins, but all sites must share one genealogy",
          fmt::format("choose one, as in --region {}, or give --unlinked", printable(met.front())));
    }
  }
  if (met.empty()) throw error_at(name, "it has no records");
  if (reader.chromosomes() == 0) {
    throw error_at("--region", fmt::format("{} has no records in {}", name, shown(request.options.region)),
                   "it has records on " + listed(met));
  }
  return reader.finish(request);
}

}  // namespace timemachine
