// Joint-distribution tests of counts, proportions and bounded cells.
#include <edgewise/chain/parts.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/cells.hpp>
#include <edgewise/models/factors.hpp>
#include <edgewise/models/shifted_rows.hpp>
#include <iterator>
#include <limits>

#include "joint.hpp"

namespace edgewise::testing::shifted_test {
namespace {

using detail::infinity;

constexpr int p = 3;
constexpr int n = 6;
constexpr int steps = 24'000;
constexpr double df = 8;
constexpr double edge_probability = 0.4;
constexpr double shape = 6;
constexpr double rate = 1;
constexpr double mean_precision = 1;
constexpr double depth_precision = 2.5;
constexpr double bound = 5;

// Shares are seen exactly, or as below a limit. Intervals are what a discrete margin leaves.
enum class Cells : std::uint8_t { counts, shares, intervals };

struct Design {
  Cells cells = Cells::counts;
  bool learns_depths = true;
  bool has_causes = false;  // a covariate and a hidden factor
  double distortion = 0;    // for controls: the data come from η plus this
};

double poisson(double mean, Random& random) {
  if (mean > 1e4) return std::round(mean + std::sqrt(mean) * random.normal());  // hardly ever
  int count = 0;
  while ((mean -= random.exponential()) > 0) ++count;
  return count;
}

class Joint {
 public:
  explicit Joint(const Design& design)
      : design_(design),
        loadings_(Matrix::Zero(design.has_causes ? 2 : 0, p)),
        variances_(Vector::Ones(loadings_.rows())) {}

  Vector statistics() {
    detail::Parts parts = with_new_rows();
    detail::Step step{.random = &random_,
                      .graph = &state_.graph,
                      .precision = &state_.precision,
                      .priors = &kernel_.priors()};
    for (int pass = 0; pass < 3; ++pass) {
      parts.show(step);
      parts.update(step);
      kernel_.step(state_, *step.data, random_);
      parts.follow(step);
    }
    Snapshot saved;
    parts.persist(detail::Archive::saving_to(saved));
    const auto read = [&](const std::string& name, auto& target) {
      std::ranges::copy(std::get<std::vector<double>>(saved.at(name)), target.data());
    };
    Matrix residuals(n, p);
    read("latent", residuals);
    read("mean", mean_);
    if (design_.learns_depths) read("depths", depths_);
    residuals = (residuals.colwise() - depths_).rowwise() - mean_.transpose();
    std::vector<double> found{static_cast<double>(state_.graph.edge_count()) - 3 * edge_probability,
                              trace_excess(law_, state_), mean_.sum(),
                              mean_precision * mean_.squaredNorm() - p};
    if (design_.learns_depths)
      found.insert(found.end(), {depths_.sum(), depth_precision * depths_.squaredNorm() - n});
    if (design_.has_causes) {
      residuals -= step.means->fitted();
      loadings_ = step.means->coefficients;
      read("factors.variances", variances_);
      for (const double variance : variances_) found.push_back(1 / variance - shape / rate);
    }
    const Matrix white = residuals.lazyProduct(detail::cholesky(state_.precision.matrix()));
    for (const auto& column : white.colwise())
      found.insert(found.end(), {column.sum(), column.squaredNorm() - n});
    return Eigen::Map<Vector>(found.data(), std::ssize(found));
  }

 private:
  detail::Parts with_new_rows() {
    Matrix design = noise(n, loadings_.rows(), random_);
    if (design_.has_causes) design.col(0) = covariate_;
    if (design_.learns_depths) depths_ = noise(n, 1, random_) / std::sqrt(depth_precision);
    Matrix latent = normal_rows(n, state_.precision, random_) + design.lazyProduct(loadings_);
    latent = (latent.colwise() + depths_).rowwise() + mean_.transpose();
    latent.array() += design_.distortion;
    detail::Parts parts = model(latent);
    std::map<std::string, Matrix> fields{{"mean", mean_}};
    if (design_.has_causes) {
      parts.add("factors",
                detail::Factors(covariate_, p, {.hidden = 1, .shape = shape, .rate = rate}));
      fields.insert({{"factors.design", design},
                     {"factors.loadings", loadings_},
                     {"factors.variances", variances_}});
    }
    set_fields(parts, fields);
    return parts;
  }

  detail::Parts model(const Matrix& latent) {
    const auto with = [&](auto cells) {
      return detail::Parts::of(detail::ShiftedRows(std::move(cells), latent, depths_,
                                                   {.learns_depths = design_.learns_depths,
                                                    .mean_precision = mean_precision,
                                                    .depth_precision = depth_precision}));
    };
    if (design_.cells == Cells::counts) {
      Matrix counts = latent.unaryExpr([&](double x) { return poisson(std::exp(x), random_); });
      counts(1, 1) = std::numeric_limits<double>::quiet_NaN();
      return with(detail::PoissonCells(counts));
    }
    Matrix lower = latent.array().floor();
    Matrix upper = lower.array() + 1;
    if (design_.cells == Cells::shares) {
      lower = (latent.array() < -0.5).select(-infinity, latent);
      upper = latent.cwiseMax(-0.5);
    }
    lower(1, 1) = -infinity;
    upper(1, 1) = infinity;
    return with(detail::BoundedCells(lower, upper));
  }

  Design design_;
  Random random_{reseeded(1)};
  GWishart law_{df, Matrix{{8, 0, 0}, {0, 5, 0}, {0, 0, 3}}};
  NodeSweep<> kernel_{
      GraphPrior::bernoulli(edge_probability), law_, {.ratio = RatioMode::exchange}};
  State<Graph> state_ = kernel_.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random_);
  Matrix covariate_ = noise(n, 1, random_);
  Vector depths_ = Vector::LinSpaced(n, -1, 3);
  Vector mean_ = Vector::Zero(p);
  Matrix loadings_;
  Vector variances_;
};

double score(const Design& design) {
  Joint joint(design);
  return largest_score(steps, [&] { return joint.statistics(); });
}

TEST(shifted, counts_keep_the_joint_distribution) {
  CHECK(score({}) < bound);
  CHECK(score({.learns_depths = false}) < bound);
  CHECK(score({.has_causes = true}) < bound);
}

TEST(shifted, bounded_cells_keep_the_joint_distribution) {
  CHECK(score({.cells = Cells::shares}) < bound);
  CHECK(score({.cells = Cells::shares, .has_causes = true}) < bound);
  CHECK(score({.cells = Cells::intervals, .learns_depths = false}) < bound);
}

TEST(shifted, control_distorted_data_are_noticed) {
  for (const Cells cells : {Cells::counts, Cells::shares, Cells::intervals})
    CHECK_CONTROL(score({.cells = cells, .distortion = 0.05}) > bound);
}

// The step alone, from far out in either tail, against quadrature.
TEST(shifted, a_count_draws_its_value_from_its_law) {
  Random random(reseeded(1));
  for (const auto& [count, mean, precision] : std::vector<std::array<double, 3>>{
           {0, 5, 0.05}, {0, -8, 1}, {3, -6, 0.3}, {40, 0, 100}, {1e6, 2, 1}}) {
    const detail::PoissonCells cells(Matrix::Constant(1, 1, count));
    const Eigen::ArrayXd grid = Eigen::ArrayXd::LinSpaced(600'001, -40, 20);
    const Eigen::ArrayXd logs = count * grid - grid.exp() - precision * (grid - mean).square() / 2;
    const Eigen::ArrayXd weights = (logs - logs.maxCoeff()).exp();
    const double centre = (weights * grid).sum() / weights.sum();
    const double spread = std::sqrt((weights * (grid - centre).square()).sum() / weights.sum());
    detail::CellWork work;
    detail::Uniforms uniforms(random);
    const double given = mean;
    detail::Conditionals law{.means = &given, .precision = precision, .reflect = false};
    double value = count > 0 ? -30 : 30;
    for (int done = 0; done < 20; ++done) cells.redraw(0, &value, law, work, random, uniforms);
    const auto moments = [&] {
      law.reflect = !law.reflect;
      cells.redraw(0, &value, law, work, random, uniforms);
      const double standard = (value - centre) / spread;
      return Vector{{standard, standard * standard - 1}};
    };
    CHECK(largest_score(120'000, moments) < bound);
  }
}

}  // namespace
}  // namespace edgewise::testing::shifted_test
