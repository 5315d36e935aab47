// Joint-distribution tests of every component alone, and of stacks of them. Each has a control.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>

#include "stack_scores.hpp"

namespace edgewise::testing::stacks_test {
namespace {

// Some fifteen hundred scores are held to it.
constexpr double bound = 5.5;

void check_each(const std::vector<Stack>& stacks) {
  int failures = 0;
  for (std::size_t k = 0; k < stacks.size(); ++k) {
    const double sound = score(stacks[k], Flaw::none);
    const double flawed = score_of_control(stacks[k]);
    std::cout << "stack " << k << " scores " << sound << ", and its control " << flawed << "\n";
    failures += sound < bound && flawed > bound ? 0 : 1;
  }
  CHECK(failures == 0);
}

// Every family of the library's table, with the terms that it always has.
std::vector<Stack> margins_alone() {
  std::vector<Stack> stacks;
  for (const detail::Family& family : detail::families) {
    const Flaw flaw = family.has_tails ? Flaw::tails : Flaw::noise;
    stacks.push_back(
        {.family = std::string(family.name), .control = family.has_depths ? Flaw::depths : flaw});
  }
  stacks.push_back({.family = "counts", .has_given_depths = true, .control = Flaw::cells});
  return stacks;
}

std::vector<Stack> terms_alone() {
  return {{.slopes = "flat"},
          {.slopes = "learned", .control = Flaw::slopes},
          {.factors = 2, .control = Flaw::factors},
          {.is_reduced = true, .factors = 2, .control = Flaw::factors},
          {.has_subjects = true, .control = Flaw::subjects},
          {.lags = 1, .control = Flaw::lags},
          {.lags = 1, .has_days = true, .control = Flaw::days},
          {.learns_scale = true, .control = Flaw::scale},
          {.learns_clusters = true},
          {.populations = 2},
          {.has_weights = true, .control = Flaw::weights}};
}

TEST(components, each_margin_keeps_the_joint_distribution) { check_each(margins_alone()); }
TEST(components, each_term_keeps_the_joint_distribution) { check_each(terms_alone()); }

TEST(components, none_escapes_these_tests) {
  std::string tested;
  Random random(1);
  const Precision identity(Matrix::Identity(p, p));
  for (const auto& stacks : {margins_alone(), terms_alone()}) {
    for (const Stack& stack : stacks)
      tested += SimulatedRows(stack, Flaw::none, random).components(identity, random);
  }
  int seen = 0;
  const auto headers = std::filesystem::path(__FILE__).parent_path().parent_path() / "include";
  for (const auto& entry : std::filesystem::recursive_directory_iterator(headers)) {
    std::ifstream file(entry.path());
    for (std::string line; entry.is_regular_file() && std::getline(file, line);) {
      if (!line.ends_with("public RowTerm {") && !line.ends_with("public Margin {")) continue;
      const std::string name = line.substr(6, line.find(' ', 6) - 6);
      check(tested.find(name) != std::string::npos, name + " is in no test of its own", __LINE__);
      ++seen;
    }
  }
  CHECK(seen >= 12);
}

TEST(stacks, independent_rows_keep_the_joint_distribution) {
  check_each({
      {.family = "student", .slopes = "flat", .factors = 1, .control = Flaw::tails},
      {.family = "student",
       .slopes = "learned",
       .factors = 1,
       .learns_scale = true,
       .control = Flaw::slopes},
      {.family = "copula",
       .slopes = "learned",
       .factors = 1,
       .learns_scale = true,
       .control = Flaw::factors},
      {.family = "copula", .has_fixed_column = true, .factors = 1, .learns_scale = true},
      {.family = "counts", .slopes = "learned", .factors = 1, .control = Flaw::cells},
      {.family = "compositional", .slopes = "learned", .factors = 1, .control = Flaw::depths},
  });
}

TEST(columns, limits_libraries_gaps_and_weights_keep_the_joint_distribution) {
  check_each({
      {.has_limits = true, .control = Flaw::limits},
      {.family = "copula", .has_limits = true, .control = Flaw::limits},
      {.family = "copula", .has_subjects = true, .lags = 1, .has_limits = true},
      {.family = "counts", .has_libraries = true, .control = Flaw::libraries},
      {.slopes = "learned", .has_gaps = true, .control = Flaw::gaps},
      {.family = "student",
       .slopes = "learned",
       .factors = 1,
       .has_weights = true,
       .has_limits = true,
       .has_gaps = true,
       .control = Flaw::weights},
      {.family = "counts",
       .slopes = "learned",
       .has_slab = true,
       .populations = 2,
       .has_weights = true,
       .has_libraries = true,
       .control = Flaw::weights},
      {.family = "copula",
       .slopes = "learned",
       .factors = 1,
       .has_weights = true,
       .has_limits = true,
       .has_gaps = true,
       .control = Flaw::gaps},
  });
}

TEST(priors, the_slab_hubs_and_knowledge_keep_the_joint_distribution) {
  check_each({
      {.is_reduced = true, .has_slab = true, .control = Flaw::slab},
      {.is_reduced = true, .has_hubs = true, .control = Flaw::hubs},
      {.is_reduced = true, .has_knowledge = true, .control = Flaw::knowledge},
      {.family = "copula",
       .factors = 1,
       .has_slab = true,
       .has_hubs = true,
       .has_knowledge = true,
       .control = Flaw::slab},
      {.family = "copula",
       .factors = 1,
       .has_hubs = true,
       .has_knowledge = true,
       .control = Flaw::knowledge},
      {.family = "student", .slopes = "learned", .has_slab = true, .control = Flaw::slab},
      {.family = "copula",
       .has_subjects = true,
       .lags = 1,
       .has_slab = true,
       .control = Flaw::slab},
  });
}

TEST(diaries, repeated_rows_keep_the_joint_distribution) {
  check_each({
      {.slopes = "flat", .factors = 1, .has_subjects = true, .lags = 2, .control = Flaw::lags},
      {.family = "student",
       .slopes = "flat",
       .factors = 1,
       .has_subjects = true,
       .lags = 1,
       .control = Flaw::tails},
      {.family = "copula",
       .slopes = "wide",
       .has_subjects = true,
       .lags = 2,
       .control = Flaw::lags},
      {.family = "copula", .slopes = "wide", .has_subjects = true, .control = Flaw::subjects},
      {.family = "copula",
       .slopes = "learned",
       .factors = 1,
       .has_subjects = true,
       .lags = 1,
       .learns_scale = true,
       .learns_clusters = true},
      {.family = "counts",
       .slopes = "learned",
       .factors = 1,
       .has_subjects = true,
       .lags = 1,
       .control = Flaw::cells},
      {.family = "compositional", .lags = 2, .control = Flaw::depths},
  });
}

TEST(populations, several_sets_keep_the_joint_distribution) {
  check_each({
      {.slopes = "flat", .learns_scale = true, .populations = 3},
      {.family = "copula",
       .slopes = "learned",
       .learns_scale = true,
       .populations = 2,
       .control = Flaw::slopes},
      {.family = "copula", .factors = 1, .populations = 3, .control = Flaw::factors},
      {.is_reduced = true, .factors = 2, .populations = 2, .control = Flaw::units},
      {.family = "student", .slopes = "flat", .populations = 2, .control = Flaw::units},
      {.family = "counts",
       .slopes = "learned",
       .factors = 1,
       .learns_scale = true,
       .populations = 2,
       .control = Flaw::units},
  });
}

TEST(layers, populations_and_occasions_keep_the_joint_distribution) {
  check_each({
      {.is_reduced = true, .has_slab = true, .populations = 3, .control = Flaw::differences},
      {.family = "copula", .slopes = "learned", .factors = 1, .has_slab = true, .populations = 2},
      {.slopes = "flat",
       .has_slab = true,
       .populations = 3,
       .is_paired = true,
       .control = Flaw::pairing},
      {.family = "copula",
       .slopes = "wide",
       .has_slab = true,
       .populations = 2,
       .is_paired = true,
       .control = Flaw::pairing},
  });
}

TEST(layers, groups_people_and_moderators_keep_the_joint_distribution) {
  check_each({
      {.has_subjects = true, .lags = 2, .has_slab = true, .groups = 2, .control = Flaw::lags},
      {.family = "copula",
       .has_subjects = true,
       .lags = 1,
       .has_slab = true,
       .groups = 2,
       .control = Flaw::differences},
      {.has_subjects = true,
       .lags = 1,
       .has_days = true,
       .has_slab = true,
       .is_individual = true,
       .control = Flaw::spreads},
      {.family = "copula",
       .slopes = "wide",
       .has_subjects = true,
       .lags = 1,
       .has_days = true,
       .has_slab = true,
       .groups = 2,
       .is_individual = true,
       .control = Flaw::spreads},
      {.family = "student",
       .slopes = "flat",
       .has_slab = true,
       .groups = 3,
       .is_moderated = true,
       .control = Flaw::differences},
      {.family = "copula", .slopes = "wide", .has_slab = true, .groups = 3, .is_moderated = true},
      {.family = "counts",
       .lags = 1,
       .has_slab = true,
       .groups = 3,
       .is_moderated = true,
       .control = Flaw::lags},
  });
}

}  // namespace
}  // namespace edgewise::testing::stacks_test
