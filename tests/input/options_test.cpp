#include "input/config_file.hpp"
#include "input/model_spec.hpp"
#include "input/reading.hpp"
#include "input/values.hpp"

using namespace testing;
using namespace timemachine;
using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

namespace {

Dataset counted_genes(const char* counts) { return read_options(with(&ReadOptions::counts, counts)).data; }

ModelOptions specs(Texts models, Texts migrations = {}, std::string sizes = {}) {
  return {std::move(models), std::move(migrations), std::move(sizes), Mutate::one_locus, {}, {}};
}

std::vector<Model> models_of(const ModelOptions& options, const Dataset& data = counted_genes("1,2,3,4")) {
  Remarks remarks;
  return parse_models(options, data, remarks);
}

Model model_of(const std::string& spec) { return models_of(specs({spec})).at(0); }

void check_bad(const ModelOptions& options, const std::string& cause, const char* counts = "1,2,3,4") {
  check_has(refusal([&] { models_of(options, counted_genes(counts)); }), cause);
}

Model from_file(const std::string& text) {
  const ScratchFolder folder;
  ModelOptions options = specs({"matrix(file=P (1).csv)"});
  options.model_folder = folder.write("P (1).csv", text).parent_path();
  return models_of(options).at(0);
}

}  // namespace

TEST_CASE("numbers, durations and switches") {
  CHECK(parse_whole("1e6", "--n", 1, 1'000'000) == 1'000'000);
  CHECK(parse_whole("100,000", "--n", 1, 1'000'000) == 100'000);
  CHECK(parse_whole("18446744073709551615", "--n", 0, UINT64_MAX) == UINT64_MAX);
  for (const char* bad : {"", "-1", "1.5", "1,5", "100.000", "0x10", "18446744073709551616", "nan"}) {
    check_has(refusal([&] { parse_whole(bad, "--n", 0, UINT64_MAX); }), "--n: ");
  }
  check_has(refusal([] { parse_number("0,5", "--x"); }), "with a point");
  CHECK(parse_duration("90", "--t") == 90);
  CHECK(parse_duration("1.5h", "--t") == 5400);
  for (const char* bad : {"0s", "-1m", "10x", "1:30", "m"}) {
    check_has(refusal([&] { parse_duration(bad, "--t"); }), "--t: ");
  }
  CHECK(parse_switch("Yes", "--s"));
  CHECK_FALSE(parse_switch("OFF", "--s"));
  check_has(refusal([] { parse_switch("maybe", "--s"); }), "--s: ");
}

TEST_CASE("lists and ranges of mu and of stopping levels") {
  CHECK(parse_mu_list("5, 1,2,1", "--mu") == Numbers{1, 2, 5});
  CHECK(parse_mu_list("0.1:30.1:61", "--mu").at(20) == 10.1);
  CHECK(parse_mu_list("log:0.1:100:4", "--mu") == Numbers{0.1, 1, 10, 100});
  for (const char* bad : {"0", "-1", "inf", "nan", "1e9", "", "1,,2", "0,5", "1,5; 2,5", "1,5:30:61", "1:2",
                          "1:10:0.5", "1:2:1", "log:0:1:3", "1:2:1e12"}) {
    check_has(refusal([&] { parse_mu_list(bad, "--mu"); }), "--mu: ");
  }
  const auto stops = [](const char* text) { return parse_stop_list(text, "--stop", 1, 200, "genes"); };
  CHECK(stops("5%,1,0.1%,200") == std::vector{1, 10, 200});
  CHECK(stops("10:50:5") == std::vector{10, 20, 30, 40, 50});
  check_has(refusal([&] { stops("201"); }), "above the sample's 200 genes");
  check_has(refusal([&] { stops("0"); }), "below 1");
  check_has(refusal([&] { stops("0.05"); }), "5%");
}

TEST_CASE("a config gives its keys, values and lines") {
  const ScratchFolder folder;
  const auto entries = [&](const std::string& text) {
    Texts found;
    for (const ConfigEntry& entry : read_config(folder.write("s.ini", text)))
      found.push_back(entry.key + "=" + entry.value);
    return found;
  };
  CHECK(entries("\xEF\xBB\xBF; a study\r\n[run] # main\r\nTarget_SE: 0.1 ; tight\r\n--data = \"my #1.csv\" # "
                "ours\r\n"
                "counts = 5,1 ; 1,4 ; two demes\r\nresume\r\nmodel = matrix(0 1 ; # first\r\n 1 0)\r\n") ==
        Texts{"target-se=0.1", "data=my #1.csv", "counts=5,1 ; 1,4", "resume=", "model=matrix(0 1 ;\n1 0)"});
  check_has(refusal([&] { entries("\nmu 1\n"); }), "s.ini, line 2: 'mu 1' is not the name");
  check_has(refusal([&] { entries("mu =\n"); }), "no value");
  check_has(refusal([&] { entries("model = pim(1\n"); }), "never closed");
  for (const std::string value :
       {"plain", "", " a ", "a # b", "\"q\"", "it's", "a\nb=c", "C:\\x41\\", "(", "\xE9\u2013"}) {
    CHECK(entries(config_line("data", value)) == Texts{"data=" + value});
  }
}

TEST_CASE("named models have the matrices that define them") {
  CHECK(model_of("pim(0.1 0.9)").transition.values == Numbers{0.1, 0.9, 0.1, 0.9});
  CHECK(model_of("two-allele(p10=0.25, p01=0.5)").transition.values == Numbers{0.5, 0.5, 0.25, 0.75});
  const Model stepwise = model_of("stepwise(-1..1)");
  CHECK(stepwise.transition.values == Numbers{0.5, 0.5, 0, 0.5, 0, 0.5, 0, 0.5, 0.5});
  CHECK(stepwise.first_allele == -1);
  CHECK(model_of("stepwise").label == "stepwise(-10..13)");
  CHECK(model_of("infinite-sites").infinite_sites());

  const Matrix jc69 = model_of("JC69").transition;
  CHECK(jc69(2, 2) == 0);
  CHECK(jc69(2, 3) == 1.0 / 3);
  CHECK(models_of(specs({"hky(kappa=1)"}), Dataset()).at(0).transition == jc69);
  const Model hky = model_of("hky(kappa=4)");
  CHECK(hky.label == "hky(kappa=4, freqs=0.1 0.2 0.3 0.4)");
  for (std::size_t base = 0; base < 4; ++base) {
    CHECK_NEAR(stationary_law(hky.transition)[base], 0.1 * (base + 1), 1e-14);
    CHECK_NEAR(hky.transition.row_sum(base), 1, 1e-15);
  }
  CHECK_NEAR(hky.transition(0, 2) / hky.transition(1, 2), 4, 1e-14);  // A to G is a transition
  CHECK(models_of(specs({"hky(2)"}), read(">a\nAAAC\n>b\nAAGT\n").data).at(0).label ==
        "hky(kappa=2, freqs=0.625 0.125 0.125 0.125)");
}

TEST_CASE("ranges multiply, and every label reads back as the same model") {
  const Dataset data = counted_genes("1,2,0,1; 0,0,3,1; 1,0,0,0");
  const std::vector<Model> models =
      models_of(specs({"two-allele( p01 = 0.1 : 0.3 : 3, p10=log:1e-7:1:2)", "hky(kappa=1/3)", "stepwise",
                       "pim(.333,.333,.333)", "matrix(0.14 0.29 0.58\n0 0 1;1 0 0)"},
                      {"island(1:2:2)", "matrix(0 1 0; 0.5 0 0.5; 0 1e2 0)"}),
                data);
  REQUIRE(models.size() == 10 * 3);
  CHECK(models[1].label == "two-allele(p01=0.1, p10=1e-07) + island(2)");
  CHECK(models[1].parameters.back().name == "M");
  CHECK(models[1].demes.migration.values == Numbers{0, 1, 1, 1, 0, 1, 1, 1, 0});
  CHECK(models[1].demes.sizes == Numbers(3, 1.0 / 3));
  for (const Model& model : models) {
    Remarks remarks;
    const Model again = parse_models(specs({model.label}), Dataset{"", false, data.demes, {}}, remarks).at(0);
    CHECK(again.label == model.label);
    CHECK(again.transition == model.transition);
    CHECK(again.first_allele == model.first_allele);
    CHECK(again.demes.migration == model.demes.migration);
    CHECK(remarks.warnings.empty());
  }
}

TEST_CASE("rounding and repeats are mended with a warning") {
  Remarks remarks;
  const auto models =
      parse_models(specs({"matrix(0.5 0.4999; 0 1)", "pim(.5 .5)", "PIM( 1/2, 0.50 )"}), {}, remarks);
  REQUIRE(models.size() == 2);
  CHECK_NEAR(models[0].transition(0, 0), 0.5 / 0.9999, 1e-15);
  CHECK(remarks.warnings.size() == 2);
}

TEST_CASE("a bad model is refused with its cause") {
  check_bad(specs({"matrix(0.5 0.1; 0.5 0.9)"}), "row 1: the row sums to 0.6, not 1");
  check_bad(specs({"matrix(0.5 0.1; 0.5 0.9)"}), "transposed");
  check_bad(specs({"matrix(0.5 0.49; 0.1 0.9)"}), "sums to 0.99");
  check_bad(specs({"matrix(1 0; 0 1)"}), "no unique stationary law");
  check_bad(specs({"two-allele(0, 0)"}), "no unique stationary law");
  check_bad(specs({"matrix(-1 1; 1 -1)"}), "not rates");
  check_bad(specs({"matrix(0,5 0,5; 0,1 0,9)"}), "decimal points");
  check_bad(specs({"hky(kappa=2,5)"}), "kappa takes one value");
  check_bad(specs({"hky(kapa=2)"}), "no parameter 'kapa'");
  check_bad(specs({"two-allele(p01=2, p10=1)"}), "from 0 to 1");
  check_bad(specs({"stepwse"}), "did you mean stepwise?");
  check_bad(specs({"stepwise(0..256)"}), "limit of 256");
  check_bad(specs({"pim(0.5 0.5"}), "brackets");
  check_bad(specs({"two-allele(0.1:1:1000, 0.1:1:1000)"}), "limit of 100000 models");
  check_bad(specs({"jc69", "infinite-sites"}), "cannot share a run");
  check_has(refusal([] { models_of(specs({"stepwise"}), Dataset()); }), "stepwise(0..19)");
}

TEST_CASE("a matrix file reads the same however it was saved") {
  for (const char* text :
       {"0.5,0.5\n0.1,0.9\n", "0,5;0,5\r\n0,1;0,9\r\n", "0,5 0,5\n0,1 0,9", "50%\t50%\n10%\t90%\n",
        "# P\nTable 2, rates\n\n1/2 1/2\n.1 .9\n", "\"\",\"V1\",\"V2\"\n\"1\",0.5,0.5\n\"2\",0.1,0.9\n",
        "\"V1\" \"V2\"\n\"1\" 0.5 0.5\n\"2\" 0.1 0.9\n", "     [,1] [,2]\n[1,]  0.5  0.5\n[2,]  0.1  0.9\n",
        ",0,1\n0,0.5,0.5\n1,0.1,0.9\n", "0 1\n0.5 0.5\n0.1 0.9\n", "from,0,1\n0,0.5,0.5\n1,0.1,0.9\n",
        ",1,0\n1,0.9,0.1\n0,0.5,0.5\n", "from,b,a\na,0.5,0.5\nb,0.9,0.1\n"}) {
    CAPTURE(text);
    CHECK(from_file(text).label == "matrix(0.5 0.5; 0.1 0.9)");
  }
  CHECK(from_file(",T,C,A,G\nT,0,1,0,0\nC,0,0,1,0\nA,0,0,0,1\nG,.5,0,0,.5\n").label ==
        "matrix(0 0 1 0; 1 0 0 0; 0 0 0.5 0.5; 0 1 0 0)");
  check_has(refusal([] { from_file("# P\n0.5,0.1\n0.5,0.9\n"); }), "line 2: the row sums to 0.6");
  check_has(refusal([] { from_file("0.5,x\n0.1,0.9\n"); }), "line 1: 'x' is not");
  check_has(refusal([] { from_file("0.5,0.5,0\n0.1,0.9,0\n"); }), "square");
}

TEST_CASE("migration needs demes that fit it and lineages that can meet") {
  const char* two = "5,1;1,4";
  const Model model = models_of(specs({"jc69"}, {"matrix(0 0.5; 4 0)"}, "0.7,0.3"), counted_genes(two)).at(0);
  CHECK(model.demes.sizes == Numbers{0.7, 0.3});
  CHECK(model.demes.migration(1, 0) == 4);
  CHECK(models_of(specs({"jc69"}, {"island(1:2:2)"})).at(0).label == "jc69");
  CHECK(models_of(specs({"jc69"}, {"matrix(0 1; 0 0)"}), counted_genes(two)).size() == 1);
  CHECK(models_of(specs({"jc69"}, {"island(0)"}), counted_genes("5,1;0,0")).size() == 1);
  CHECK(names_migration(specs({"pim(1e+0 0) + island(2)"})));
  CHECK_FALSE(names_migration(specs({"pim(1e+0 0)"})));

  check_bad(specs({"jc69"}, {"island(0)"}), "demes '1' and '2' can never meet", two);
  check_bad(specs({"jc69"}, {"matrix(0 1 1; 0 0 0; 0 0 0)"}), "can never meet", "5,1;0,0;0,0");
  check_bad(specs({"jc69"}, {"island(-1)"}), "negative", two);
  check_bad(specs({"jc69"}, {"island(1e6)"}), "limit", two);
  check_bad(specs({"jc69"}, {"matrix(1 1; 1 0)"}), "diagonal", two);
  check_bad(specs({"jc69"}, {"matrix(0 1; 1 0)"}), "the data have one deme");
  check_bad(specs({"jc69"}, {"island(1)"}, "0.2,0.3,0.5"), "3 sizes, but the data have 2 demes", two);
  check_bad(specs({"jc69"}, {"island(1)"}, "1,0"), "positive", two);
  check_bad(specs({"jc69"}, {"island(1)"}, "2"), "lone deme");
  check_bad(specs({"jc69"}, {}, "0.5,0.5"), "needs --migration", two);
  check_bad(specs({"infinite-sites"}, {"island(1)"}), "does not work with infinite-sites", two);
  check_bad(specs({"jc69 + island(1)", "hky(2)"}), "this one has none", two);
}
