#include <cstdio>

#include "input/packing.hpp"
#include "input/reading.hpp"
#include "input/size_limits.hpp"
#include "input/text_file.hpp"

using namespace testing;
using Options = timemachine::ReadOptions;
using Alleles = std::vector<timemachine::Allele>;

namespace {

std::string utf16(const std::string& latin1, bool big_endian) {
  std::string bytes;
  for (const char letter : latin1)
    bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return bytes;
}

}  // namespace

TEST_CASE("a haplotype table reads the same however it was saved") {
  const std::string clean = "haplotype,count\n011,3\n100,1200\n";
  const std::vector<std::string> forms = {
      clean,
      "\xEF\xBB\xBF" + clean,
      "\xFF\xFE" + utf16(clean, false),
      "\xFE\xFF" + utf16(clean, true),
      utf16(clean, false),
      gzipped(clean),
      gzipped("haplotype,count\n011,") + gzipped("3\n100,1200\n"),
      "haplotype,count\r011,3\r100,1200",
      "sep=;\r\nHaplotype;COUNT\r\n011;3,0\r\n;\r\n100;1\u00A0200\r\n",
      "count\thaplotype\n1200\t100\n\n3\t011\n",
      "haplotype\tcount\n011\t\t3\n100\t\t1200\n",
      "Haplotype counts, Table 1\n\n  haplotype  count\n  011  3  # the rare one\n  100  1.2e3\n",
      "Donn\351es 2024,,\n,,\n,haplotype,count\n,011,3\n,100,\"1,200\"\n",
      "\"\",\"haplotype\",\"count\"\n\"1\",\"011\",3\n\"2\",\"100\",1200\n",
      "\"haplotype\" \"count\"\n\"1\" \"011\" 3\n\"2\" \"100\" 1200\n",
      "# a script's\nid,haplotype,count,notes\na,=\"011\",1,\"a, b\"\nb,'011,2\nc,100,1200,\nd,111,0\n",
      "# a,b,c,count\n0,1,1,3\n1,0,0,1200\n",
      "sequence,freq\n011,3\n100,1200\n",
      "type,count\n011,3\n100,1200\n",
      "011 3\n100 1200\n",
      "0 1 1\t3\n1 0 0\t1200\n",
      ",0,1,2,count\n0,0,1,1,3\n1,1.0,0.0,0.0,1200\n",
  };
  for (const std::string& form : forms) {
    CAPTURE(form);
    const Reading reading = read(form);
    CHECK(reading.genes == "0.1.1x3 1.0.0x1200");
    CHECK(reading.warnings.empty());
  }
}

TEST_CASE("a bad table is refused with its line and cause") {
  check_refused("haplotype,count\n01,3\n10,-1\n", "line 3: the count '-1' is negative");
  check_refused("haplotype,count\n01,2.5\n", "line 2: the count '2.5' is not a whole number");
  check_refused("haplotype;count\n01;1.200\n", "may be a decimal or a number of thousands");
  check_refused("haplotype,count\n01,1,200\n10,3\n11,4\n", "line 2: the row has 3 cells");
  check_refused("haplotype,count\n01,1000001\n", "limit of 1000000 genes");
  check_refused("haplotype,count\n01,0\n", "no genes");
  check_refused("haplotype,count\n#N/A,3\n01,2\n", "line 2");
  check_refused("a,b\n1,NA\n2,3\n", "line 2, b: 'NA' marks a missing allele");
  check_refused(",2,3\n4,2,3\n4,2,3\n", "line 1, column 1: the allele is missing");
  check_refused("2 x 3\n4 2 3\n4 2 3\n", "line 1, column 2");
  check_refused("id,a,count\nx,1,2\nTotal,1,2\n", "line 3: this is a row of totals");
  check_refused("haplotype,count,count\n01,1,2\n", "could be the count column");
  check_refused("haplotype,Anzahl\n01,3\n10,2\n", "'Anzahl' has no meaning");
  check_refused("haplotype,locus1,count\n1,14,3\n2,15,2\n", "'locus1' has no meaning");
  check_has(read("id,haplotype\n#1,01\n2,00\n").warnings, "line 2: passed over 1 line");
  check_refused("haplotype,count\n", "no rows");
  check_refused(" \n", "empty");
  check_refused("PK\x03\x04", "workbook");
  check_refused("#NEXUS\nbegin data;\n", "NEXUS");
  check_refused(std::string("a\n1\n\0\n", 6), "line 3: there is a zero byte");
  check_has(refusal([] { read_options(with(&Options::data, "no/such.csv")); }),
            "no/such.csv: cannot be read");
}

TEST_CASE("a spreadsheet's damage to haplotypes is noticed") {
  check_refused("haplotype,count\n101,3\n1100,2\n", "leading zeros");
  check_refused("haplotype,count\n1.01E+11,3\n", "turned into a number");
  check_has(read("haplotype,count\n101,3\n110,2\n").warnings, "leading zeros");
  check_refused("10 3\n11 2\n", "ambiguous");
  check_refused("type,count\n101,3\n10,2\n", "ambiguous");
  check_refused("\"haplotype,count\"\n\"01,3\"\n", "all in one cell");
}

TEST_CASE("the last column of a table without a header is settled or called ambiguous") {
  CHECK(read("0 1 4\n1 0 2\n").genes == "0.1x4 1.0x2");
  CHECK(read("0 1 0\n1 0 1\n").genes == "0.1.0x1 1.0.1x1");
  CHECK(read("2 4 3\n2 4 3\n3 5 4\n").genes == "2.4.3x2 3.5.4x1");
  const std::string either = "8 11 2\n9 10 3\n";
  check_refused(either, "--last-column count or --last-column locus");
  CHECK(read(either, with(&Options::last_column, "count")).genes == "8.11x2 9.10x3");
  CHECK(read(either, with(&Options::last_column, "locus")).genes == "8.11.2x1 9.10.3x1");
  check_refused("s1,s2,total\n0,1,4\n1,0,2\n", "whether the column 'total' is a count");
  check_has(read("repeats,Anzahl\n8,4\n9,2\n").warnings, "--last-column count");
  CHECK(read("DYS19,DYS389I\n14,12\n15,13\n").warnings.empty());
}

TEST_CASE("alleles are numbers or bases, or follow --alleles") {
  const Reading bases = read("haplotype\nACgt\nacgu\n");
  CHECK(bases.genes == "0.1.2.3x2");
  CHECK(bases.data.nucleotides);
  check_has(read("haplotype\n12\n21\n").notes, "--alleles 1,2");
  CHECK(read("haplotype\n12\n22\n", with(&Options::alleles, "2,1")).genes == "0.0x1 1.0x1");
  CHECK(read("locus1\nfast\nSlow\n", with(&Options::alleles, "slow,fast")).genes == "0x1 1x1");
  CHECK(read("haplotype\nAa\n", with(&Options::alleles, "A,a")).genes == "0.1x1");
  CHECK(read("M N 3\nN N 2\n", with(&Options::alleles, "M,N")).genes == "0.1x3 1.1x2");
  check_refused("haplotype\nAa\n", "--alleles A,a");
  check_refused("haplotype\nAB\n", "--alleles");
  check_refused("haplotype\nA1\n", "some alleles are numbers");
  check_refused("haplotype\n13\n", "'3' is not among --alleles", with(&Options::alleles, "1,2"));
  CHECK(read("a1,a2\n101,90\n105,99\n", with(&Options::motif, "2,3")).genes == "50.30x1 52.33x1");
  check_refused("a1\n101\n104\n", "line 3, a1: the sizes 104 and 101", with(&Options::motif, "2"));
  check_has(read("a1\n100\n104\n").warnings, "--motif 4");
}

TEST_CASE("under infinite sites a table's ancestor is 0 unless it is said to be unknown") {
  const std::string table = "haplotype,count\n01,3\n10,2\n";
  CHECK(read(table, {}, true).data.samples[0].ancestor == Alleles{0, 0});
  CHECK(read(table, {}, false).data.samples[0].ancestor.empty());
  CHECK(read(table, with(&Options::root, "unknown"), true).data.samples[0].ancestor.empty());
  check_refused("haplotype\n12\n21\n", "--root unknown", {}, true);
  check_refused(table, "'ref' does not apply to a count table", with(&Options::root, "ref"), true);
  check_refused(table, "--region does not apply", with(&Options::region, "MT"));
  CHECK(read("haplotype,count\n,10\n", {}, true).genes == "x10");
  check_refused("haplotype,count\n,10\n", "the haplotype is missing");
}

TEST_CASE("tables give demes and unlinked loci") {
  const std::string table = "l1,l2,deme,count\n4,9,south,3\n5,9,Z\xFCrich,1\n0,0,ghost,0\n";
  CHECK(read(table).data.demes == std::vector<std::string>{"south", "Zürich", "ghost"});
  CHECK(read(table, with(&Options::populations, "Zürich,south")).genes == "5.9@Zürich x1 4.9@south x3");
  CHECK(read(table, with(&Options::populations, "2")).genes == "5.9@Zürich x1");
  check_refused(table, "no population 'east'", with(&Options::populations, "east"));
  CHECK(read("haplotype,count\n01,3\n11,2\n", with(&Options::unlinked, true)).genes == "0x3 1x2 | 1x5");
  CHECK(read("replicate,haplotype,count\n1,01,3\n2,,4\n1,10,1\n", {}, true).genes == "0.1x3 1.0x1 | x4");
}

TEST_CASE("--counts gives one locus in one or more demes") {
  const auto counts = [](const char* text) { return read_options(with(&Options::counts, text)); };
  CHECK(counts("47,53").genes == "0x47 1x53");
  CHECK(counts("3,0; 0,0; 1,2").genes == "0@1 x3 0@3 x1 1@3 x2");
  check_has(refusal([&] { counts("5,1;1"); }), "deme 2 has 1 count");
  check_has(refusal([&] { counts("5,-1"); }), "entry 2: the count '-1' is negative");
  check_has(refusal([&] { counts("1,000,500"); }), "not a list");
  check_has(refusal([&] { counts("0,0"); }), "no genes");
  check_refused("a\n1\n", "both given", with(&Options::counts, "1,2"));
}

TEST_CASE("standard input is read as a file is") {
  const ScratchFolder folder;
  REQUIRE(std::freopen(folder.write("in", gzipped("haplotype\n01\n")).c_str(), "rb", stdin) != nullptr);
  const Reading reading = read_options(with(&Options::data, "-"));
  CHECK(reading.genes == "0.1x1");
  CHECK(reading.data.source == "standard input");
}

TEST_CASE("files that are too large or cut short are refused") {
  const ScratchFolder folder;
  const std::size_t limit = timemachine::limits::mebibyte;
  const std::filesystem::path packed = folder.write("packed", gzipped(std::string(limit + 1, 'a')));
  check_has(refusal([&] { timemachine::read_bytes(packed, limit); }), "limit of 1 MiB");
  CHECK(timemachine::read_bytes(packed, limit + 1).size() == limit + 1);
  const std::filesystem::path sparse = folder.write("sparse", "");
  std::filesystem::resize_file(sparse, timemachine::limits::data_bytes + 1);
  check_has(refusal([&] { read_options(with(&Options::data, sparse)); }), "limit of 1024 MiB");
  const std::string whole = gzipped("haplotype\n01\n10\n");
  check_refused(whole.substr(0, whole.size() - 3), "end early");
}

TEST_CASE("published tables without a header agree with their clean forms") {
  NEEDS_SHARED_DATA();
  const auto shared = [](const char* name) { return read_options(with(&Options::data, shared_data(name))); };
  CHECK(shared("infinitesites-55.dat").genes == shared("ward.csv").genes);
  CHECK(shared("infinitesites-5500.dat").data.samples[0].genes() == 5500);
  const Options shifted =
      with(&Options::alleles, "7,8,9,10,11,12,13", with(&Options::data, shared_data("nse.csv")));
  CHECK(shared("cooper_NSE.dat").genes == read_options(shifted).genes);
}
