#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <edgewise/core/columns.hpp>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/product.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/core/slice.hpp>
#include <edgewise/core/team.hpp>
#include <edgewise/core/uniforms.hpp>
#include <numbers>
#include <thread>
#include <vector>

#include "check.hpp"

namespace edgewise::testing::core_test {
namespace {

// Kolmogorov's statistic, which is above 1.95 once in a thousand times.
template <class Draw, class Cdf>
double kolmogorov(const Draw& draw, const Cdf& cdf) {
  const int n = 200'000;
  std::vector<double> values(n);
  std::ranges::generate(values, draw);
  std::ranges::sort(values);
  double gap = 0;
  for (int k = 0; k < n; ++k) gap = std::max(gap, std::abs(cdf(values[k]) - (k + 0.5) / n));
  return gap * std::sqrt(n);
}

TEST(core, distributions_have_their_laws) {
  Random random(reseeded(1));
  const auto normal = [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; };
  const auto one_df = [](double x) { return std::erf(std::sqrt(x / 2)); };
  const auto four_df = [](double x) { return 1 - std::exp(-x / 2) * (1 + x / 2); };
  CHECK(kolmogorov([&] { return random.uniform(); }, [](double x) { return x; }) < 1.95);
  CHECK(kolmogorov([&] { return random.normal(); }, normal) < 1.95);
  CHECK(kolmogorov([&] { return random.chi_squared(1); }, one_df) < 1.95);
  CHECK(kolmogorov([&] { return random.chi_squared(4); }, four_df) < 1.95);
  CHECK(kolmogorov([&] { return random.chi_squared(4.1); }, four_df) > 1.95);
}

// Steps that are far too short reach the limit on stepping out.
TEST(core, a_slice_step_keeps_its_law) {
  Random random(reseeded(1));
  const auto cdf = [](double x) { return 1 - std::exp(-x); };
  const auto moved = [&](double rate, double width) {
    const auto log_density = [&](double x) { return x > 0 ? -rate * x : -detail::infinity; };
    return kolmogorov(
        [&] { return detail::slice_step(random.exponential(), width, log_density, random); }, cdf);
  };
  CHECK(moved(1, 0.05) < 2.2);
  CHECK(moved(1, 20) < 2.2);
  CHECK(moved(1.1, 20) > 2.2);
}

TEST(core, the_product_is_that_of_eigen_on_any_shape) {
  Random random(reseeded(1));
  const auto filled = [&](int rows, int columns) {
    return Matrix(Matrix::NullaryExpr(rows, columns, [&] { return random.normal(); }));
  };
  for (const int rows : {0, 1, 3, 4, 7, 8, 15, 16, 17, 35}) {
    for (const int inner : {0, 1, 2, 19}) {
      for (const int columns : {0, 1, 5, 6, 7, 13}) {
        const Matrix left = filled(rows, inner);
        const Matrix right = filled(inner, columns);
        const Matrix result = detail::product(left, right);
        CHECK(result.rows() == rows && result.cols() == columns);
        CHECK((result - left.lazyProduct(right)).norm() < 1e-12);
      }
    }
  }
}

TEST(core, seeds_and_streams_give_different_numbers) {
  CHECK(Random(1, 2).uniform() != Random(2, 1).uniform());
  CHECK(Random(1, 0).uniform() != Random(1, 1).uniform());
}

TEST(core, capped_exp_is_exp_within_its_range) {
  for (int k = 0; k < 60'000; ++k) {
    CHECK_NEAR(detail::capped_exp(k * 0.01) / std::exp(k * 0.01), 1, 1e-12);
  }
  // Not to the bit: a compiler may work one call out itself, and fuse the other's multiplications.
  CHECK_NEAR(detail::capped_exp(1e300) / std::exp(600), 1, 1e-12);
}

TEST(core, packs_are_read_and_written_at_any_address) {
  const int n = 203;
  Vector cells = Vector::LinSpaced(2 * n + 16, 1, 2);
  for (int shift = 0; shift < 8; ++shift) {
    detail::Combination twice;
    twice.add(2, &cells(shift));
    twice.write(&cells(n + 8 + shift), n);
    CHECK(cells.segment(n + 8 + shift, n) == 2 * cells.segment(shift, n));
  }
}

TEST(core, loops_over_vectors_agree_with_the_standard_functions) {
  const int n = 1003;
  const Vector x = Vector::LinSpaced(n, 0.01, 60);
  Vector exps(n);
  Vector logs(n);
  std::vector<float> singles(n);
  detail::with_widest_lanes([&](auto) {
    EDGEWISE_DETAIL_SIMD
    for (int i = 0; i < n; ++i) {
      exps(i) = detail::Exponential(x(i)).value();
      logs(i) = detail::plain_log(x(i));
      singles[i] = detail::single_exp(static_cast<float>(x(i)), 80);
    }
  });
  for (int i = 0; i < n; ++i) {
    CHECK_NEAR(exps(i) / std::exp(x(i)), 1, 1e-12);
    CHECK_NEAR(logs(i), std::log(x(i)), 1e-12);
    CHECK_NEAR(singles[i] / std::exp(x(i)), 1, 2e-5);
  }
}

TEST(core, parallel_ranges_cover_each_item_once) {
  for (const int threads : {1, 2, 9}) {
    std::vector<int> visits(7);
    detail::parallel_ranges(7, threads, [&](int first, int last) {
      for (int k = first; k < last; ++k) ++visits[k];
    });
    CHECK(visits == std::vector<int>(7, 1));
  }
}

// Each range waits until another thread has begun one, so a loop on one thread gives up.
TEST(core, parallel_ranges_run_side_by_side_in_any_build) {
  const std::thread::id leader = std::this_thread::get_id();
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  std::atomic<bool> was_helped = false;
  detail::parallel_ranges(2, 2, [&](int, int) {
    if (std::this_thread::get_id() != leader) was_helped = true;
    while (!was_helped && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
  });
  CHECK(was_helped);
}

TEST(core, teams_come_and_go_with_the_threads_that_lead_them) {
  for (int turn = 0; turn < 20; ++turn) {
    int finished = 0;
    std::thread([&] {
      detail::Team& team = detail::Team::of_this_thread();
      for (int helpers = 1; helpers < 4; ++helpers) {
        std::vector<int> visits(helpers);
        std::atomic<int> begun = 0;
        team.offer(helpers, [&](int k) {
          ++begun;
          std::this_thread::yield();
          ++visits[k];
        });
        while (begun < helpers) std::this_thread::yield();
        team.collect();
        finished += static_cast<int>(std::ranges::count(visits, 1));
      }
    }).join();
    CHECK(finished == 1 + 2 + 3);
  }
}

TEST(core, helpers_finish_their_job_though_the_leader_throws_or_loops_in_parallel) {
  std::vector<int> visits(100);
  std::vector<int> inner(100);
  CHECK(throws<NumericalError>([&] {
    detail::with_helpers(3, [&](detail::Helpers& helpers) {
      helpers.begin(100, [&](int k) { ++visits[k]; });
      detail::parallel_ranges(100, 3, [&](int first, int last) {
        for (int k = first; k < last; ++k) ++inner[k];
      });
      throw NumericalError("on purpose");
    });
  }));
  CHECK(visits == std::vector<int>(100, 1) && inner == visits);
}

TEST(core, uniform_numbers_in_bulk_are_uniform_and_independent) {
  Random random(reseeded(1));
  detail::Uniforms uniforms(random);
  detail::Panels values;
  const auto sum_of_two = [](double x) { return x < 1 ? x * x / 2 : 1 - (2 - x) * (2 - x) / 2; };
  for (const int gap : {1, 4, 8}) {
    const auto draw = [&] {
      uniforms.fill(values, 13);
      const int k = random.below(5);
      return values[k] + values[k + gap];
    };
    CHECK(kolmogorov(draw, sum_of_two) < 2.2);
  }
}

TEST(core, the_exponential_is_accurate_on_both_sides_and_near_zero) {
  for (const double size : {1e-14, 1e-6, 0.34, 0.35, 1.0, 37.7, 599.0}) {
    for (const double x : {size, -size}) {
      CHECK_NEAR(detail::Exponential(x).value() / std::exp(x), 1, 1e-12);
      CHECK_NEAR(detail::Exponential(x).less_one() / std::expm1(x), 1, 2e-12);
    }
  }
}

TEST(core, arithmetic_on_columns_agrees_with_plain_products) {
  Random random(reseeded(1));
  for (const int rows : {1, 7, 8, 77, 1031}) {
    const auto draw = [&] { return random.normal(); };
    const Matrix left = Matrix::NullaryExpr(rows, 1 + random.below(12), draw);
    const Matrix right = Matrix::NullaryExpr(rows, 1 + random.below(12), draw);
    CHECK(distance(detail::cross_product(left, right), left.transpose().lazyProduct(right)) <
          1e-10);
    const Matrix weights = Matrix::NullaryExpr(left.cols(), 1, draw);
    detail::Combination terms;
    for (Index j = 0; j < left.cols(); ++j) terms.add(weights(j), &left(0, j));
    Matrix sum(rows, 1);
    terms.write(sum.data(), rows);
    CHECK(distance(sum, left.lazyProduct(weights)) < 1e-12);
  }
}

}  // namespace
}  // namespace edgewise::testing::core_test
