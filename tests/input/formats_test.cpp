#include <algorithm>

#include "input/packing.hpp"
#include "input/reading.hpp"

using namespace testing;
using Options = timemachine::ReadOptions;
using Alleles = std::vector<timemachine::Allele>;
using Counts = std::vector<std::int64_t>;

namespace {

const char* const fasta = ">a first\r\nACGT\r\nA-\r\n>b\r\nacgcan\r\n\r\n>c\r\nATGCAA\r\n>out\r\nGTGTAA\r\n";

}  // namespace

TEST_CASE("FASTA keeps constant sites as counts and leaves out those with missing data") {
  const Reading all = read(fasta);
  CHECK(all.genes == "0.1.1x1 0.1.3x1 0.3.1x1 2.3.3x1");
  CHECK(all.data.nucleotides);
  CHECK(all.data.samples[0].constant_loci == Counts{1, 0, 1, 0});
  CHECK(all.data.samples[0].locus_names == std::vector<std::string>{"site 1", "site 2", "site 4"});
  check_has(all.notes, "left out 1 of 6 sites");
  CHECK(read(fasta, with(&Options::samples, "c,out")).data.samples[0].loci() == 6);
  CHECK(read(">a\nACGT\n>b\n...A\n").genes == "0x1 3x1");
  check_refused(">a\nACGT\n>b\nACG\n", "line 3: sequence b has 3 sites, but a has 4");
  check_refused(">a\nMEL\n", "line 2, sequence a, site 2: 'E' is not a base");
  check_refused(">a\nA-\n>b\nNA\n", "every site has missing data");
  check_refused(fasta, "no sample 'd'", with(&Options::samples, "a,d"));
}

TEST_CASE("an outgroup leaves the sample and roots it") {
  const Reading rooted = read(fasta, with(&Options::outgroup, "out"), true);
  CHECK(rooted.genes == "1.1x1 1.3x1 3.1x1");
  CHECK(rooted.data.samples[0].ancestor == Alleles{3, 3});
  CHECK(read(fasta, with(&Options::outgroup, "out"), false).genes == rooted.genes);
  const Reading unrooted = read(fasta, {}, true);
  CHECK(unrooted.data.samples[0].ancestor.empty());
  check_has(unrooted.notes, "unknown");
  check_has(read(">a\nAA\n>b\nCC\n>o\nGA\n", with(&Options::outgroup, "o"), true).warnings,
            "1 segregating site");
  check_refused(fasta, "did you mean out?", with(&Options::outgroup, "oot"));
}

TEST_CASE("a deme file places each sequence") {
  const ScratchFolder folder;
  const auto demes = [&](const std::string& text) {
    return with(&Options::deme_file, folder.write("demes", text));
  };
  const std::string three = ">a x\nA\n>b\nC\n>c\nC\n";
  for (const char* text :
       {"b south\na north\nc south\nstranger east\n", "Sample;Deme\nb;south\na x;north\nc;south\n",
        "pop\tsex\tsample\nsouth\tf\tb\nnorth\tm\ta\nsouth\tf\tc\n"}) {
    CHECK(read(three, demes(text)).genes == "1@south x2 0@north x1");
  }
  CHECK(read(three, demes("a,n\nb,s\nc,s\n-,ghost\n")).data.demes.size() == 3);
  CHECK(read(three, with(&Options::populations, "s", demes("a,n\nb,s\nc,s\n"))).genes == "@s x2");
  check_refused(three, "no deme for 'c'", demes("a,n\nb,s\n"));
  check_refused(three, "line 3: 'a x' is in another deme on line 1", demes("a,n\nb,s\na,s\nc,s\n"));
  check_refused(three, "line 1: 'a' needs just one deme", demes("a a n\nb b s\nc c s\n"));
}

TEST_CASE("ms replicates are unlinked loci") {
  const std::string ms =
      "scrm 3 2 -t 2 -T -L -I 2 2 1 5\n42\n\n//\n((1:0.1,2:0.1):0.2,3:0.3);\ntime:\t0.3\t0.7\nsegsites: 2\n"
      "positions: 0.5 0.5 \n01\n01\n10\n\n//\nsegsites: 0\n\n";
  const Reading reading = read(ms, {}, true);
  CHECK(reading.genes == "0.1@1 x2 1.0@2 x1 | @1 x2 @2 x1");
  CHECK(reading.data.samples[0].ancestor == Alleles{0, 0});
  CHECK(reading.warnings.empty());
  CHECK(read(ms, with(&Options::sequence_length, "100")).data.samples[0].constant_loci == Counts{98});
  CHECK(read("//\nsegsites: 0\n//\nsegsites: 1\n0\n1\n", {}, true).genes == "x2 | 0x1 1x1");
  check_refused(ms, "--sequence-length");
  check_refused("ms 3 1 -t 1\n1\n//\nsegsites: 1\n0\n1\n", "line 3: the replicate has 2 genes, not 3");
  check_refused("ms 2 1 -t 1\n1\n//\nsegsites: 2\n01\n1\n", "line 6: the row has 1 site");
  check_has(read("ms 2 5 -t 1\n1\n//\nsegsites: 1\n0\n1\n", {}, true).warnings, "asks for 5");
}

TEST_CASE("Genepop's diploid loci are unlinked, and its haploid ones linked") {
  const std::string diploid =
      "Title, 2024\nA, B\nPop\nx1 , 0102 100104\nx2, 0200\n 000000\nPOP\ny1, 0303 102102\n";
  const Reading reading = read(diploid);
  CHECK(reading.genes == "1@1 x1 2@1 x2 3@2 x2 | 100@1 x1 104@1 x1 102@2 x2");
  CHECK(reading.data.samples[1].name == "B");
  check_has(reading.notes, "left out 3 missing alleles");
  CHECK(read(diploid, with(&Options::motif, "1,2", with(&Options::populations, "2"))).genes ==
        "3@2 x2 | 51@2 x2");

  const std::string haploid = "\nA\nB\npop\nwest, 01 120\nwest, 02 000\npop\neast, 02 121\n";
  CHECK(read(haploid).genes == "1.120@west x1 2.121@east x1");
  CHECK(read(haploid, with(&Options::unlinked, true)).genes ==
        "1@west x1 2@west x1 2@east x1 | 120@west x1 121@east x1");
  check_refused("T\nA\nPop\na, 1012\nb, 102\n", "line 5, A: '102' has 3 digits");
  check_refused("T\nA\nB\nPop\na, 0101\n", "line 5: the individual has 1 genotype");
  check_refused("T\nA\nPop\na 0101\n", "line 4: no comma");
}

TEST_CASE("published alignments and genotypes have their known sizes") {
  NEEDS_SHARED_DATA();
  const auto shared = [](const char* name) {
    return read_options(with(&Options::data, shared_data(name))).data;
  };
  CHECK(shared("woodmouse.fasta").samples[0].genes() == 15);
  CHECK(shared("dolph.seqs.fasta").samples[0].genes() == 126);
  CHECK(shared("whitefish_COI.fas").samples[0].loci() == 652);
  CHECK(shared("rehh_ms.out").samples.size() == 2);
  const timemachine::Dataset cats = shared("nancycats.gen");
  CHECK(cats.demes.size() == 17);
  REQUIRE(cats.samples.size() == 9);
  CHECK(cats.samples[1].genes() == 2 * 237);
#ifdef TIMEMACHINE_HAVE_HTSLIB
  CHECK(shared("ALL.chrMT.phase1.vcf.gz").samples[0].genes() == 1074);
#endif
}

namespace {

// Spaces stand for tabs in the records.
std::string vcf_with(std::string records) {
  records.insert(0, "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT s1 s2\n");
  std::ranges::replace(records, ' ', '\t');
  return "##fileformat=VCFv4.2\n##contig=<ID=1>\n##FILTER=<ID=q10,Description=\"\">\n"
         "##INFO=<ID=AA,Number=1,Type=String,Description=\"\">\n"
         "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">\n" +
         records;
}

std::string phased_vcf() {
  return vcf_with(
      "1 10 . A G . PASS AA=g||| GT 0|1 1|1\n"
      "1 20 . C T . . AA=C GT 1|0 0/0\n"
      "1 30 . C CT . PASS . GT 0|1 0|0\n"
      "1 40 . G A . q10 . GT 0|1 0|0\n"
      "1 50 . A T . PASS . GT .|. 0|1\n");
}

}  // namespace

#ifdef TIMEMACHINE_HAVE_HTSLIB

TEST_CASE("a VCF gives haplotypes, and an account of what was left out") {
  const Reading reading = read(phased_vcf());
  CHECK(reading.genes == "0.3x1 2.1x3");
  for (const char* note :
       {"1 record that failed a filter", "1 record of indels", "1 of 3 sites for missing"}) {
    check_has(reading.notes, note);
  }
  check_has(reading.warnings, "--sequence-length");
  CHECK(read(phased_vcf(), with(&Options::region, "1:15-45")).genes == "1x3 3x1");
  CHECK(read(phased_vcf(), with(&Options::samples, "s2")).genes == "0x1 3x1");
  CHECK(read(phased_vcf(), with(&Options::root, "aa"), true).data.samples[0].ancestor == Alleles{2, 1});
  CHECK(read(phased_vcf(), with(&Options::root, "ref"), true).data.samples[0].ancestor == Alleles{0, 1});
  CHECK(read(phased_vcf(), {}, true).data.samples[0].ancestor.empty());
  // Of 95 sites 5 have records, and the REF bases of those kept are A, C and A.
  CHECK(read(phased_vcf(), with(&Options::sequence_length, "95")).data.samples[0].constant_loci ==
        Counts{60, 30, 0, 0});
  check_refused(phased_vcf(), "the 41 sites that the records span", with(&Options::sequence_length, "40"));
  check_refused(phased_vcf(), "no records in 'chr1'", with(&Options::region, "chr1"));
}

TEST_CASE("BCF and BGZF read as the text does") {
  const ScratchFolder folder;
  const std::filesystem::path text = folder.write("in.vcf", phased_vcf());
  for (const char* mode : {"wb", "wbu", "wz"}) {
    CAPTURE(mode);
    convert_vcf(text, folder / "out", mode);
    const std::string bytes = file_bytes(folder / "out");
    const Reading reading = read(bytes, with(&Options::root, "aa"), true);
    CHECK(reading.genes == "0.3x1 2.1x3");
    CHECK(reading.data.samples[0].ancestor == Alleles{2, 1});
    constexpr std::size_t closing_block = 28;
    CHECK(refusal([&] { read(bytes.substr(0, bytes.size() - closing_block)); }) != "accepted");
  }
}

TEST_CASE("unphased heterozygotes are refused only where phase matters") {
  const std::string one = "1 10 . A G . . . GT 0/1 0/0\n";
  CHECK(read(vcf_with(one + "1 20 . C T . . . GT 0/0 0/1\n")).genes == "0.1x2 0.3x1 2.1x1");
  const std::string two = vcf_with(one + "1 20 . C T . . . GT 0/1 0/0\n");
  check_refused(two, "sample s1 is heterozygous");
  CHECK(read(two, with(&Options::unlinked, true)).genes == "0x3 2x1 | 1x3 3x1");
  check_refused(vcf_with("1 10 . A G . . . GT:PS 0|1:10 0|0:.\n1 20 . C T . . . GT:PS 0|1:20 0|0:.\n"),
                "not phased");
}

TEST_CASE("a phase set may be named, or left off every call") {
  CHECK(read(vcf_with("1 1 . A G . . . GT:PS 0|1:PAT 0|0\n1 2 . C T . . . GT:PS 1|0:PAT 0|0:.\n")).genes ==
        "0.1x2 0.3x1 2.1x1");
  CHECK(read(vcf_with("1 1 . A G . . . GT:PS 0|1 0|0\n")).genes == "0x3 2x1");
  check_refused(vcf_with("1 1 . A G . . . DP:GT 3 4\n"), "no GT");
}

TEST_CASE("haploid calls, heteroplasmy and split records") {
  const Reading reading = read(
      vcf_with("MT 1 . A G . . . GT 1 0\nMT 1 . A T . . . GT 0 1\nMT 2 . C T . . . GT 0/1 0\nMT 3 . C T . . "
               ". GT 0 0\n"));
  CHECK(reading.genes == "2x1 3x1");
  CHECK(reading.data.samples[0].constant_loci == Counts{0, 1, 0, 0});
  check_has(reading.notes, "1 call is taken as missing");
}

TEST_CASE("a bad VCF is refused with its line and cause") {
  check_refused(vcf_with("1 10 . A G . . . GT 0\n"), "line 7: the record has 10 columns");
  check_refused(vcf_with("1 x . A G . . . GT 0 1\n"), "line 7: the position 'x'");
  check_refused(vcf_with("1 10 . A G . . . GT 0 2\n"), "line 7: a call has allele 2");
  check_refused(vcf_with("1 10 . A G . . . GT 0 q\n"), "line 7: the record is malformed");
  check_refused(vcf_with("1 10 . A G . . . DP 5 6\n"), "no GT");
  check_refused(vcf_with("1 10 . A G . . . GT 0|1|1 0\n"), "more than two alleles");
  check_refused(vcf_with("1 10 . A G . . . GT 0 1\n2 10 . A G . . . GT 0 1\n"), "--region 1");
  check_refused(vcf_with("1 10 . A G . . . GT 0 1\n"), "AA tag", with(&Options::root, "aa"), true);
}

#else

TEST_CASE("without htslib a VCF is refused") { check_refused(phased_vcf(), "built without it"); }

#endif
