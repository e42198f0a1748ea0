#include <algorithm>
#include <numeric>
#include <set>

#include "exact/tree_shapes.hpp"
#include "infinite_sites/cases.hpp"
#include "support/catch.hpp"

using namespace timemachine;
using namespace testing;

namespace {

// From Griffiths' notation, as in "(0),1;(2,1,0),1": each haplotype's sites back to the root 0, and its
// count.
Sample from_paths(const std::string& paths) {
  std::string pairs;
  for (const std::string& path : split(paths, ';')) {
    std::string haplotype = "000";
    for (const char site : path.substr(0, path.find(')'))) {
      if (site >= '1' && site <= '3') haplotype[site - '1'] = '1';
    }
    pairs += haplotype + ':' + path.substr(path.rfind(',') + 1) + ' ';
  }
  return rooted(pairs);
}

using Columns = std::vector<unsigned>;  // for each site, a bit for each gene with allele 1

// The least form under any order of genes and sites, and, without a root, any naming of alleles.
Columns canonical(const Columns& columns, int genes, bool has_root) {
  std::vector<int> order(genes);
  std::iota(order.begin(), order.end(), 0);
  Columns least;
  do {
    Columns form;
    for (const unsigned column : columns) {
      unsigned moved = 0;
      for (int gene = 0; gene < genes; ++gene) moved |= (column >> gene & 1) << order[gene];
      form.push_back(has_root ? moved : std::min(moved, moved ^ ((1U << genes) - 1)));
    }
    std::ranges::sort(form);
    if (least.empty() || form < least) least = form;
  } while (std::next_permutation(order.begin(), order.end()));
  return least;
}

std::set<Columns> with_one_more_site(const std::set<Columns>& trees, int genes, bool has_root) {
  std::set<Columns> larger;
  for (const Columns& tree : trees) {
    for (unsigned site = 1; site + 1 < 1U << genes; ++site) {
      const auto nested = [&](unsigned other) {
        return (site & other) == 0 || (site & other) == site || (site & other) == other;
      };
      if (!std::ranges::all_of(tree, nested)) continue;
      Columns columns = tree;
      columns.push_back(site);
      larger.insert(canonical(columns, genes, has_root));
    }
  }
  return larger;
}

std::string as_pairs(const Columns& columns, int genes) {
  std::string pairs;
  for (int gene = 0; gene < genes; ++gene) {
    for (const unsigned column : columns) pairs += std::to_string(column >> gene & 1);
    pairs += ":1 ";
  }
  return pairs;
}

// Tavare's (1984) closed form.
double chance_of_sites(int sites, int genes, double mu) {
  double total = 0;
  double signed_choices = 1;
  for (int i = 1; i < genes; ++i) {
    total += signed_choices * std::pow(mu / (i + mu), sites + 1);
    signed_choices *= -(genes - 1.0 - i) / i;
  }
  return (genes - 1) / mu * total;
}

std::string gene_tree_refusal(const Sample& sample) {
  return refusal([&] { check_gene_tree(sample, "data.csv"); });
}

}  // namespace

TEST_CASE("the recursion gives the reference values") {
  for (const auto& row : reference_rows("infinite-sites.csv")) {
    CAPTURE(row);
    CHECK_NEAR(solve(rooted(row[0]), std::stod(row[1]), std::stoi(row[2])), std::stod(row[3]), 1e-9);
  }
}

TEST_CASE("the recursion gives Griffiths' table to its six decimals") {
  const std::vector<double> mu = {0.1, 0.5, 1, 1.5, 2, 2.5};
  const auto rows = reference_rows("griffiths-1989.tsv", '\t');
  CHECK(rows.size() * mu.size() == 144);
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < mu.size(); ++i) {
      CAPTURE(row[0], mu[i]);
      CHECK_NEAR(std::exp(solve(from_paths(row[0]), mu[i])), std::stod(row[i + 1]), 0.5e-6 + 1e-9);
    }
  }
}

TEST_CASE("the recursion gives the Ward value") {
  NEEDS_SHARED_DATA();
  CHECK_NEAR(solve(ward(), 4.8), ward_at_4_8, 1e-9);
}

TEST_CASE("all trees with m sites sum to the chance of m sites, and so all trees to 1") {
  const bool has_root = GENERATE(true, false);
  const int genes = GENERATE(2, 3, 4, 5);
  std::set<Columns> trees = {{}};
  for (int sites = 0; sites <= (genes == 5 ? 4 : 6); ++sites) {
    if (sites > 0) trees = with_one_more_site(trees, genes, has_root);
    double total = 0;
    for (const Columns& tree : trees) {
      total += std::exp(solve((has_root ? rooted : unrooted)(as_pairs(tree, genes)), 1.7));
    }
    CAPTURE(has_root, genes, sites);
    CHECK_NEAR(total, chance_of_sites(sites, genes, 1.7), 1e-9);
  }
}

TEST_CASE("an unknown root gives the sum over the ancestors that fit, under either closure") {
  // Sites on one edge are alike, so there is one distinct ancestor for each node.
  const int stop = GENERATE(0, 1, 2, 3, 5, 6);
  Sample sample = rooted("111000:3 000100:1 000011:2");
  double total = 0;
  for (const char* ancestor : {"000000", "100000", "110000", "111000", "000100", "000010", "000011"}) {
    sample.ancestor = rooted(std::string(ancestor) + ":1").haplotypes[0].alleles;
    total += std::exp(solve(sample, 2.5, stop));
  }
  sample.ancestor.clear();
  CHECK_NEAR(solve(sample, 2.5, stop), std::log(total), 1e-9);
}

TEST_CASE("constant sites and the names of alleles change nothing") {
  Sample sample = rooted("31230:2 32010:2 32210:3");
  sample.ancestor = {1, 2, 2, 1, 0};
  CHECK_NEAR(solve(sample, 2.5), solve(rooted("101:2 010:2 000:3"), 2.5), 1e-9);
  CHECK_NEAR(solve(rooted("01:1"), 3, 2), 0, 1e-9);
  CHECK_NEAR(solve(rooted(":2"), 3), std::log(0.25), 1e-9);
}

TEST_CASE("extreme rates and long edges stay within range") {
  const double mu = GENERATE(1e-12, 1e5);
  const Sample sample = unrooted(std::string(300, '1') + ":1 " + std::string(300, '0') + ":1");
  CHECK_NEAR(solve(sample, mu), 300 * std::log(mu / (1 + mu)) - std::log1p(mu), 1e-9);
}

TEST_CASE("threads change no bit of the recursion") {
  const Sample sample = unrooted(twenty_genes);
  double threaded = 0;
#pragma omp parallel num_threads(3)
#pragma omp single
  threaded = solve(sample, 2.5);
  CHECK(threaded == solve(sample, 2.5));
}

TEST_CASE("the states are counted without being listed") {
  const GeneTree tree =
      gene_tree(GENERATE(rooted(twenty_genes), unrooted(twenty_genes), unrooted("110:1 001:1")));
  Shapes shapes = shapes_without_sites(tree);
  for (const LevelSize& size : level_sizes(tree, tree.sites())) {
    double states = 0;
    for (const Shape& shape : shapes) states += shape.states;
    CHECK(size.shapes == shapes.size());
    CHECK(size.states == states);
    shapes = shapes_with_one_more_site(tree, shapes, Cancel());
  }
}

TEST_CASE("what is too large is refused, with its size and a way out") {
  std::string pairs;
  for (int leaf = 0; leaf < 40; ++leaf) pairs += std::string(40, '0').replace(leaf, 1, "1") + ":3 ";
  const Sample star = rooted(pairs);
  const auto answer = [&](Closure closure, int stop, bool closure_only, std::size_t mu_values = 1) {
    return refusal([&] { check_tree_solvable(star, closure, {&stop, 1}, closure_only, mu_values); });
  };
  CHECK(contains(answer(Closure::exact, 0, false), "states"));
  CHECK(contains(answer(Closure::exact, 0, false), "--method is"));
  CHECK(answer(Closure::exact, 0, true) == "accepted");
  CHECK(answer(Closure::ewens, 20, true) == "accepted");
  CHECK(contains(answer(Closure::exact, 20, true), "--stop 3 or less"));
  CHECK(answer(Closure::exact, 3, true) == "accepted");
  CHECK(contains(answer(Closure::exact, 3, true, 61), "61 values of mu"));
}

TEST_CASE("a request to cancel ends the recursion") {
  Cancel cancel;
  cancel.request();
  CHECK_THROWS_AS(solve_tree(rooted(twenty_genes), 1, Closure::exact, std::vector{0}, cancel), Cancelled);
}

TEST_CASE("data that fit no tree are refused by site and haplotype") {
  const std::string three_gametes = "101:1 100:2 001:1";
  CHECK(contains(
      gene_tree_refusal(rooted(three_gametes)),
      "data.csv: locus 1 and locus 3 fit no gene tree: line 1 has the derived allele at both, line 2 "
      "at the first only, line 3 at the second only"));
  CHECK(contains(gene_tree_refusal(rooted(three_gametes)), "--root unknown"));
  CHECK(gene_tree_refusal(unrooted(three_gametes)) == "accepted");

  const std::string four_gametes = "11:1 10:1 01:1 00:5";
  CHECK(!contains(gene_tree_refusal(rooted(four_gametes)), "--root unknown"));
  CHECK(contains(gene_tree_refusal(unrooted(four_gametes)), "line 4 at neither"));
  CHECK(contains(gene_tree_refusal(unrooted(four_gametes)), "--drop-sites"));

  CHECK(contains(gene_tree_refusal(rooted("01:1 02:1")),
                 "locus 2 has 3 alleles (see the ancestor, line 1, line 2)"));
  CHECK(gene_tree_refusal(unrooted("01:1 02:1")) == "accepted");
}

TEST_CASE("dropping sites takes the culprits and keeps the others' names") {
  // The second site clashes with the first and third, and the fourth has three alleles.
  Sample sample = rooted("11000:1 10000:1 01100:1 00110:1 00021:1");
  CHECK(drop_clashing_sites(sample) == std::vector<std::string>{"locus 2", "locus 4"});
  CHECK(sample.locus_names == std::vector<std::string>{"locus 1", "locus 3", "locus 5"});
  CHECK(sample.haplotypes.size() == 3);
  CHECK_NEAR(solve(sample, 2), solve(rooted("100:2 010:2 001:1"), 2), 1e-9);
  CHECK(drop_clashing_sites(sample).empty());
}

TEST_CASE("dropping sites leaves a tree to which no dropped site could return") {
  const bool has_root = GENERATE(true, false);
  Columns columns;
  for (unsigned i = 1; i <= 40; ++i) columns.push_back((i * i * 37 % 251) & (i * 101 % 256));
  const auto make = has_root ? rooted : unrooted;
  Sample sample = make(as_pairs(columns, 8));
  const std::vector<std::string> dropped = drop_clashing_sites(sample);
  REQUIRE(!dropped.empty());
  CHECK(gene_tree_refusal(sample) == "accepted");

  const auto column = [&](const std::string& name) { return columns[std::stoi(split(name, ' ')[1]) - 1]; };
  for (const std::string& name : dropped) {
    Columns kept = {column(name)};
    for (const std::string& other : sample.locus_names) kept.push_back(column(other));
    CHECK(gene_tree_refusal(make(as_pairs(kept, 8))) != "accepted");
  }
}
