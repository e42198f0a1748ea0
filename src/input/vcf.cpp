#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/spelling.hpp"
#include "input/alleles.hpp"
#include "input/demes.hpp"
#include "input/variant_calls.hpp"

namespace timemachine {
namespace {

// A sample has the ploidy of most of its calls: mitochondrial files write heteroplasmy as 0/1 among haploid
// ones.
std::vector<bool> find_diploids(const VariantCalls& calls, std::size_t samples) {
  std::vector<std::int64_t> lead(samples);
  for (const CalledSite& site : calls.sites) {
    for (std::size_t sample = 0; sample < samples; ++sample) {
      const Call call = site.calls[sample];
      if (call.first != no_base) lead[sample] += call.haploid() ? -1 : 1;
    }
  }
  std::vector<bool> diploid(samples);
  for (std::size_t sample = 0; sample < samples; ++sample) diploid[sample] = lead[sample] > 0;
  return diploid;
}

// Fills the genes' bases. A call that does not fit its sample's ploidy is missing, and they are counted.
std::size_t spread_calls(const VariantCalls& calls, const std::vector<bool>& diploid,
                         std::vector<AlignedGene>& genes) {
  std::size_t misfits = 0;
  for (std::size_t site = 0; site < calls.sites.size(); ++site) {
    auto gene = genes.begin();
    for (std::size_t sample = 0; sample < diploid.size(); ++sample) {
      const Call call = calls.sites[site].calls[sample];
      const bool fits = diploid[sample] ? !call.haploid() : !call.heterozygous();
      misfits += !fits && call.first != no_base ? 1 : 0;
      (gene++)->bases[site] = fits ? call.first : no_base;
      if (diploid[sample]) (gene++)->bases[site] = fits ? call.second : no_base;
    }
  }
  return misfits;
}

// One heterozygous site gives the same two haplotypes in either phase.
void check_phase(const VariantCalls& calls, const Alignment& alignment, const SiteChoice& sites,
                 const Words& names, const std::string& source) {
  std::vector<std::size_t> heterozygous(names.size());
  std::vector<std::optional<std::size_t>> unphased(names.size());
  for (const std::size_t site : sites.listed) {
    for (std::size_t sample = 0; sample < names.size(); ++sample) {
      const Call call = calls.sites[site].calls[sample];
      if (!call.heterozygous()) continue;
      if (!call.phased) unphased[sample] = site;
      const std::optional<std::size_t> culprit = unphased[sample];
      if (++heterozygous[sample] < 2 || !culprit) continue;
      throw error_at(
          fmt::format("{}, {}", source, alignment.site_name(*culprit)),
          fmt::format("sample {} is heterozygous, and not phased with its other heterozygous sites",
                      printable(names[sample])),
          "phase the file, leave the sample out with --samples, or give --unlinked");
    }
  }
}

Bases choose_ancestor(const VariantCalls& calls, const std::string& source, const Request& request) {
  const std::string& root = request.options.root;
  if (!request.infinite_sites || root == "unknown") return {};
  if (root.empty()) {
    request.note(
        "the ancestral bases are taken as unknown; --root aa or --root ref takes them from the file");
    return {};
  }
  Bases ancestor;
  for (const CalledSite& site : calls.sites)
    ancestor.push_back(root == "aa" ? site.ancestral : site.reference);
  if (std::ranges::count(ancestor, no_base) == std::ssize(ancestor)) {
    throw error_at(source, "no record has a base in its AA tag", "give --root ref or --root unknown");
  }
  return ancestor;
}

// Positions with no record are constant. The file does not say which bases they hold, so they follow REF's.
void add_unrecorded_sites(Sample& sample, const VariantCalls& calls, const Region& region,
                          const Request& request) {
  const std::optional<std::int64_t> length = request.sequence_length();
  if (!length) {
    const std::string lack = "a VCF lacks the constant sites";
    if (request.infinite_sites) return request.note(lack + ", which infinite sites can do without");
    return request.warn(lack + ", which a finite model needs" +
                        (request.options.unlinked ? "" : "; give --sequence-length"));
  }
  const auto [lowest, highest] = std::ranges::minmax_element(calls.sites, {}, &CalledSite::position);
  const std::int64_t span = std::max(highest->position - lowest->position + 1, calls.positions);
  if (*length < span)
    throw error_at("--sequence-length",
                   fmt::format("{} is less than the {} sites that the records span", *length, span));
  if (region.last && *length > *region.last - region.first + 1) {
    throw error_at("--sequence-length", fmt::format("{} is more than the {} sites of --region", *length,
                                                    *region.last - region.first + 1));
  }
  const std::int64_t added = *length - calls.positions;
  std::int64_t references = 0;
  std::int64_t given = 0;
  for (std::uint8_t base = 0; base < no_base; ++base) {
    references += std::ranges::count(calls.sites, base, &CalledSite::reference);
    const std::int64_t due = added * references / std::ssize(calls.sites);
    sample.constant_loci[base] += due - std::exchange(given, due);
  }
  request.note(fmt::format("added {} that the VCF lacks, with bases in the proportions of its REF column",
                           counted(added, "constant site")));
}

Dataset read_variants(VariantSource& source, const std::string& name, const Request& request) {
  if (request.options.unlinked && !request.options.sequence_length.empty()) {
    throw error_at("--sequence-length", "it does not apply to the unlinked sites of a VCF");
  }
  const Region region = parse_region(request.options.region);
  const Words everyone = source.samples();
  if (everyone.empty())
    throw error_at(name, "it has no samples", "the file needs a GT column for each sample");
  const Membership membership = choose_individuals(everyone, name, request);
  std::vector<std::size_t> samples;
  std::vector<std::string> names;  // htslib may move its own as it reads
  for (std::size_t sample = 0; sample < everyone.size(); ++sample) {
    if (membership.deme_of[sample] == Membership::left_out) continue;
    samples.push_back(sample);
    names.emplace_back(everyone[sample]);
  }
  const VariantCalls calls = read_calls(source, name, samples, region, request);
  if (calls.sites.empty()) throw error_at(name, "every record is filtered, or is not a change of one base");

  Alignment alignment{{}, choose_ancestor(calls, name, request), [&](std::size_t site) {
                        const CalledSite& called = calls.sites[site];
                        if (calls.chromosomes.size() == 1) return fmt::format("site {}", called.position);
                        return fmt::format("site {}:{}", printable(calls.chromosomes[called.chromosome]),
                                           called.position);
                      }};
  const std::vector<bool> diploid = find_diploids(calls, samples.size());
  for (std::size_t at = 0; at < samples.size(); ++at) {
    const AlignedGene gene{Bases(calls.sites.size()), membership.deme_of[samples[at]],
                           "sample " + printable(names[at])};
    alignment.genes.insert(alignment.genes.end(), diploid[at] ? 2 : 1, gene);
  }
  const std::size_t diploids = alignment.genes.size() - samples.size();
  request.note(fmt::format("the samples are {} haploid and {} diploid", samples.size() - diploids, diploids));
  if (const std::size_t misfits = spread_calls(calls, diploid, alignment.genes)) {
    request.note(fmt::format(
        "{} taken as missing, for being heterozygous in a haploid sample or haploid in a diploid one",
        counted(misfits, "call is", "calls are")));
  }
  const SiteChoice sites = choose_sites(alignment, name, request);
  if (!request.options.unlinked)
    check_phase(calls, alignment, sites, Words(names.begin(), names.end()), name);

  Dataset data{name, true, membership.demes, {}};
  add_unrecorded_sites(data.samples.emplace_back(make_sample(alignment, sites)), calls, region, request);
  if (request.options.unlinked) unlink_loci(data);
  return data;
}

}  // namespace

Dataset read_vcf(const TextFile& file, const Request& request) {
  return read_variants(*open_vcf(file), file.name, request);
}

Dataset read_bcf(const std::string& name, std::string_view bytes, const Request& request) {
  return read_variants(*open_bcf(name, bytes), name, request);
}

}  // namespace timemachine
