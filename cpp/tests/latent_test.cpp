#include <edgewise/core/truncated_normal.hpp>
#include <edgewise/kernels/block_sweep.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/copula.hpp>
#include <edgewise/models/incomplete_gaussian.hpp>
#include <edgewise/models/student.hpp>
#include <limits>
#include <numbers>

#include "joint.hpp"

namespace edgewise::testing::latent_test {
namespace {

constexpr int p = 3;
constexpr int n = 7;
constexpr int steps = 60'000;
constexpr KernelOptions exact{.ratio = RatioMode::exchange};

GWishart law() { return {5, Matrix{{2, 0.5, 0}, {0.5, 1, -0.3}, {0, -0.3, 3}}}; }
NodeSweep<> node_sweep() { return {GraphPrior::bernoulli(0.4), law(), exact}; }

// Row 0 lacks one cell, row 1 two, and row 2 all three. Their true values come back too.
Matrix hide_cells(Matrix& rows) {
  Matrix hidden(6, 1);
  for (int row = 0, k = 0; row < p; ++row) {
    for (int j = 0; j <= row; ++j) {
      hidden(k++) = std::exchange(rows(row, j), std::numeric_limits<double>::quiet_NaN());
    }
  }
  return hidden;
}

template <class G>
double link_excess(const State<G>& state) {
  return static_cast<double>(state.graph.link_count()) -
         0.4 * static_cast<double>(state.graph.link_capacity());
}

double quadratic(const Precision& precision, const Scatter& data) {
  return precision.matrix().cwiseProduct(data.xtx).sum();
}

// The data are the ranks of the first column, two levels of the second and three of the third.
// The model believes the prior to have `df` degrees of freedom.
template <class K>
double copula_score(K kernel, typename K::graph_type start, const Nodes& fixed,
                    double df = law().df()) {
  Random random(reseeded(1));
  auto state = kernel.start(std::move(start), {.xtx = Matrix::Zero(p, p)}, random);
  return largest_score(steps, [&] {
    const Matrix latent = normal_rows(n, state.precision, random);
    Matrix data = latent;
    hide_cells(data);
    const Matrix seen = data;
    for (int row = 0; row < n; ++row) {
      const auto rank = [&](int j) {
        return static_cast<double>((seen.col(j).array() < seen(row, j)).count());
      };
      if (row < 1 || row >= p) data(row, 1) = rank(1) >= 2 ? 1 : 0;
      if (row != 2) data(row, 2) = std::floor(rank(2) / 2);
    }
    CopulaModel model(data, GWishart(df, law().inverse_scale()), fixed);
    set_fields(model, {{"latent", latent}});
    for (int pass = 0; pass < 3; ++pass) model.update(state.precision, random);
    const Matrix& z = model.latent();
    const Matrix scaled = z * CopulaModel::units(state.precision).cwiseInverse().asDiagonal();
    const Vector statistics{{quadratic(state.precision, model.scatter()) - n * p, scaled.sum(),
                             scaled.colwise().sum().squaredNorm() - n * p,
                             scaled.array().pow(4).sum() - 3 * n * p,
                             scaled.col(2).cwiseAbs().sum() - n * std::sqrt(2 / std::numbers::pi),
                             trace_excess(law(), state), link_excess(state)}};
    kernel.step(state, model.scatter(), random);
    return Vector(statistics);
  });
}

TEST(latent, copula_keeps_the_joint_distribution) {
  CHECK(copula_score(node_sweep(), Graph(p), {}) < 4);
  CHECK(copula_score(node_sweep(), Graph(p), {0}) < 4);
  CHECK(copula_score(BlockSweep<>(GraphPrior::bernoulli(0.4), law(), exact),
                     BlockGraph({{0, 2}, {1}}), {}) < 4);
}

TEST(latent, control_a_wrong_copula_is_noticed) {
  CHECK_CONTROL(copula_score(node_sweep(), Graph(p), {}, 5.2) > 4);
}

// The prior of the mean is flat, so the truth can be put back at zero each time.
double incomplete_score(bool learn_mean, double distortion = 1) {
  Random random(reseeded(1));
  auto kernel = node_sweep();
  auto state = kernel.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random);
  return largest_score(steps, [&] {
    Matrix data = distortion * normal_rows(n, state.precision, random);
    const Matrix hidden = hide_cells(data);
    IncompleteGaussianModel model(data, learn_mean);
    set_fields(model, {{"cells", hidden}});
    for (int pass = 0; pass < 2; ++pass) {
      model.update(state.precision, random);
      kernel.step(state, model.scatter(), random);
    }
    return Vector{{quadratic(state.precision, model.scatter()) - n * p, model.mean().sum(),
                   trace_excess(law(), state), link_excess(state)}};
  });
}

TEST(latent, missing_cells_keep_the_joint_distribution) {
  CHECK(incomplete_score(true) < 4);
  CHECK(incomplete_score(false) < 4);
}

TEST(latent, control_a_wrong_variance_is_noticed) {
  CHECK_CONTROL(incomplete_score(true, 1.03) > 4);
}

double student_score(bool learn_df, double distortion = 1) {
  Random random(reseeded(1));
  auto kernel = node_sweep();
  auto state = kernel.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random);
  double df = 3;
  // Of Gamma(2, 0.1) above 1.
  const double mean_df = learn_df ? 22.1 / 1.1 : 3;
  return largest_score(steps, [&] {
    const Vector weights = Vector::NullaryExpr(
        n, [&] { return random.chi_squared(distortion * df) / (distortion * df); });
    Matrix data =
        weights.cwiseSqrt().cwiseInverse().asDiagonal() * normal_rows(n, state.precision, random);
    const Matrix hidden = hide_cells(data);
    StudentModel model(data, law(), learn_df ? std::nullopt : std::optional(df));
    set_fields(model, {{"cells", hidden}, {"row_weights", weights}, {"tail_df", Matrix{{df}}}});
    for (int pass = 0; pass < 2; ++pass) {
      model.update(state.precision, random);
      kernel.step(state, model.scatter(), random);
    }
    df = model.tail_df();
    return Vector{{quadratic(state.precision, model.scatter()) - n * p, model.weights().sum() - n,
                   model.weights().squaredNorm() - n * (1 + 2 / df), df - mean_df,
                   trace_excess(law(), state), link_excess(state)}};
  });
}

TEST(latent, student_keeps_the_joint_distribution) {
  CHECK(student_score(true) < 4);
  CHECK(student_score(false) < 4);
}

TEST(latent, control_wrong_tails_are_noticed) { CHECK_CONTROL(student_score(false, 1.3) > 4); }

TEST(latent, truncated_normals_are_right_far_in_the_tails) {
  Random random(reseeded(1));
  detail::Uniforms uniforms(random);
  detail::NormalSlices slices;
  const double far = detail::infinity;
  for (const auto& bounds : {std::pair{-far, far},
                             {-0.5, 1.0},
                             {-1.0, 4.0},
                             {0.0, far},
                             {0.3, 0.9},
                             {2.0, 3.0},
                             {-far, -8.0},
                             {40.0, 40.01},
                             {-41.0, -40.0},
                             {1e6, far}}) {
    const double a = bounds.first;
    const double b = bounds.second;
    // The mean and the mean square past the nearer end, by the midpoint rule.
    const double end = a >= 0 ? a : std::min(b, 0.0);
    const double reach = 30 / (3 + std::abs(end));
    const double from = std::max(a - end, -reach);
    const double width = std::min(b - end, reach) - from;
    Vector exact_moments = Vector::Zero(3);
    for (int k = 0; k < 4000; ++k) {
      const double x = from + width * (k + 0.5) / 4000;
      exact_moments += std::exp(-x * (end + x / 2)) * Vector{{1, x, x * x}};
    }
    exact_moments /= exact_moments(0);
    CHECK(largest_score(60'000, [&] {
            const double drawn = detail::truncated_normal(1, 2, 1 + 2 * a, 1 + 2 * b, random);
            const double moved =
                detail::reflected_normal(drawn, 1, 2, 1 + 2 * a, 1 + 2 * b, random);
            const double mean = 1;
            double sliced = drawn;
            slices.open(&sliced, &mean, 1, 2, random.uniform() < 0.5, uniforms);
            slices.mover().move<detail::Lanes<1>>(0, sliced, 1 + 2 * a, 1 + 2 * b);
            const double z = (sliced - 1) / 2 - end;
            const double x = (drawn - 1) / 2 - end;
            const double y = (moved - 1) / 2 - end;
            return Vector{{(x - exact_moments(1)) / width,
                           (x * x - exact_moments(2)) / (width * width),
                           (y * y - exact_moments(2)) / (width * width),
                           (z * z - exact_moments(2)) / (width * width)}};
          }) < 4);
  }
}

}  // namespace
}  // namespace edgewise::testing::latent_test
