// Joint-distribution tests of the parts that stack on a model: the learned scale, covariates and
// hidden factors.
#include <edgewise/chain/parts.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/copula.hpp>
#include <edgewise/models/factors.hpp>
#include <edgewise/models/gaussian.hpp>
#include <edgewise/models/incomplete_gaussian.hpp>
#include <edgewise/models/learned_scale.hpp>
#include <edgewise/models/student.hpp>
#include <iterator>
#include <limits>

#include "joint.hpp"

namespace edgewise::testing::stacked_test {
namespace {

using detail::Parts;
using detail::ScalePrior;

constexpr int p = 3;
constexpr int n = 7;
constexpr int steps = 18'000;
constexpr double df = 4;
constexpr double tail_df = 3;
constexpr double edge_probability = 0.4;
constexpr double shape = 3;
constexpr double rate = 2;
// Some three hundred scores are held to it.
constexpr double bound = 5;

// The lower bound cuts off a good part of it.
constexpr ScalePrior hierarchy{.level = 0.6, .spread = 0.6, .least = 0.4};
constexpr ScalePrior unlearned{.level = 0, .spread = 0, .least = 0};

enum class Rows : std::uint8_t { complete, reduced, holed, student, ranked, ranked_but_one };

struct Stack {
  Rows rows = Rows::complete;
  ScalePrior scale = unlearned;
  int covariates = 0;
  int hidden = 0;
  // For controls: what the parts believe, over the truth.
  double wrong_spread = 1;
  double wrong_rate = 1;
};

Matrix times(const Matrix& left, const Matrix& right) { return left.lazyProduct(right); }

// The logs of the scales, then their centre, then their spread.
Vector prior_scales(const ScalePrior& prior, Random& random) {
  while (true) {
    const double level = prior.level * random.normal();
    const double spread = prior.spread * std::abs(random.normal());
    Vector drawn(p + 2);
    for (double& value : drawn) value = level + spread * random.normal();
    drawn(p) = level;
    drawn(p + 1) = spread;
    if (std::exp(drawn.head(p).minCoeff()) >= prior.least) return drawn;
  }
}

Vector scale_moments(const Vector& scales) {
  const Vector logs = scales.head(p);
  const double distance = (logs.array() - scales(p)).matrix().norm();
  return Vector{{logs.sum(), logs.squaredNorm(), scales(p), scales(p) * scales(p), scales(p + 1),
                 distance, distance / (scales(p + 1) + 1e-3)}};
}

// Alternates new rows given the parameters with iterations as a chain makes them.
class Joint {
 public:
  explicit Joint(const Stack& stack)
      : stack_(stack),
        covariates_(noise(n, stack.covariates, random_).array() + 0.3),
        loadings_(Matrix::Zero(stack.covariates + stack.hidden, p)),
        variances_(Vector::Ones(loadings_.rows())) {}

  Vector statistics() {
    Matrix design(n, loadings_.rows());
    design.leftCols(stack_.covariates) = covariates_;
    design.rightCols(stack_.hidden) = noise(n, stack_.hidden, random_);
    Parts parts = stacked(design);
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
    parts.persist(detail::Archive::saving_to(saved_));
    found_ = {form(step.data->xtx) - n * p,
              static_cast<double>(state_.graph.edge_count()) - edge_probability * 3};
    if (stack_.scale.level > 0) add_scales();
    for (int j = 0; j < p; ++j) {
      found_.push_back(law_.inverse_scale()(j, j) * std::exp(scales_(j)) *
                           state_.precision.matrix()(j, j) -
                       df - state_.graph.degrees()[j]);
    }
    if (step.means != nullptr) add_loadings(*step.means);
    if (step.means != nullptr && stack_.rows != Rows::reduced) add_residuals(step);
    return Eigen::Map<Vector>(found_.data(), std::ssize(found_));
  }

 private:
  [[nodiscard]] double form(const Matrix& scatter) const {
    return state_.precision.matrix().cwiseProduct(scatter).sum();
  }

  [[nodiscard]] double square(const Matrix& rows) const {
    return form(times(rows.transpose(), rows));
  }

  [[nodiscard]] Vector saved(const std::string& name) const {
    const auto& values = std::get<std::vector<double>>(saved_.at(name));
    return Eigen::Map<const Vector>(values.data(), std::ssize(values));
  }

  Parts stacked(const Matrix& design) {
    fields_.clear();
    data_ = normal_rows(n, state_.precision, random_) + times(design, loadings_);
    Parts parts = model();
    if (design.cols() > 0) {
      Matrix rows = data_;
      if (stack_.rows == Rows::reduced) {
        rows = detail::cholesky(parts.scatter().xtx).transpose();
      } else {
        fields_["factors.design"] = design;
      }
      parts.add(
          "factors",
          detail::Factors(
              covariates_.topRows(rows.rows()), p,
              {.hidden = stack_.hidden, .shape = shape, .rate = rate * stack_.wrong_rate}, rows));
      fields_["factors.loadings"] = loadings_;
      fields_["factors.variances"] = variances_;
    }
    if (ScalePrior believed = stack_.scale; believed.level > 0) {
      believed.spread *= stack_.wrong_spread;
      parts.add("scale", detail::LearnedScale(p, believed));
      fields_["scale.logs"] = scales_.head(p);
      fields_["scale.level"] = scales_.segment(p, 1);
      fields_["scale.spread"] = scales_.tail(1);
    }
    set_fields(parts, fields_);
    return parts;
  }

  // The mean of holed rows has a flat prior, so its true value can be put back at zero each time.
  Parts model() {
    if (stack_.rows == Rows::complete || stack_.rows == Rows::reduced)
      return Parts::of(GaussianModel({.xtx = times(data_.transpose(), data_), .n = n}));
    if (stack_.rows == Rows::student) {
      const Vector weights =
          Vector::NullaryExpr(n, [&] { return random_.chi_squared(tail_df) / tail_df; });
      data_.array().colwise() /= weights.array().sqrt();
      fields_["row_weights"] = weights;
    }
    const Matrix whole = data_;
    data_(0, 0) = data_(1, 0) = data_(1, 1) = data_(2, 2) =
        std::numeric_limits<double>::quiet_NaN();
    if (stack_.rows == Rows::holed || stack_.rows == Rows::student) {
      fields_["cells"] = Vector{{whole(0, 0), whole(1, 0), whole(1, 1), whole(2, 2)}};
      if (stack_.rows == Rows::student) return Parts::of(StudentModel(data_, law_, tail_df));
      return Parts::of(IncompleteGaussianModel(data_, true, true));
    }
    // The first column keeps its ranks, the second has two levels and the third three.
    Matrix levels = data_;
    for (int row = 0; row < n; ++row) {
      const auto rank = [&](int j) {
        return static_cast<double>((data_.col(j).array() < data_(row, j)).count());
      };
      if (row != 1) levels(row, 1) = rank(1) >= 2 ? 1 : 0;
      if (row != 2) levels(row, 2) = std::floor(rank(2) / 2);
    }
    fields_["latent"] = whole;
    return Parts::of(CopulaModel(levels, law_, stack_.rows == Rows::ranked ? Nodes{} : Nodes{0}));
  }

  // The bound leaves the moments with no closed form, so an exact draw stands for them.
  void add_scales() {
    scales_.head(p) = saved("scale.logs");
    scales_(p) = saved("scale.level")(0);
    scales_(p + 1) = saved("scale.spread")(0);
    const Vector gaps = scale_moments(scales_) - scale_moments(prior_scales(stack_.scale, random_));
    found_.insert(found_.end(), gaps.begin(), gaps.end());
  }

  void add_loadings(const detail::Means& means) {
    loadings_ = means.coefficients;
    variances_ = saved("factors.variances");
    const Matrix scaled = variances_.cwiseSqrt().cwiseInverse().asDiagonal() * loadings_;
    for (Index k = 0; k < scaled.rows(); ++k) {
      found_.push_back(square(scaled.row(k)) - p);
      found_.push_back(1 / variances_(k) - shape / rate);
    }
    found_.push_back(square(scaled.colwise().sum()) - static_cast<double>(p * scaled.rows()));
  }

  // The residuals are independent of the factors. Cells that were observed are read from the data,
  // so that a move that changes them is noticed.
  void add_residuals(const detail::Step& step) {
    Matrix rows = step.rows == nullptr ? data_ : *step.rows;
    if (step.location != nullptr)
      rows.bottomRows(n - p) = data_.bottomRows(n - p).rowwise() - step.location->transpose();
    if (stack_.rows == Rows::ranked_but_one) rows.col(0).tail(n - 2) = data_.col(0).tail(n - 2);
    const Matrix residuals = rows - step.means->fitted();
    found_.push_back(square(residuals) - n * p);
    found_.push_back(square(residuals.colwise().sum()) - n * p);
    for (const auto& column : step.means->design.colwise())
      found_.push_back(square(times(column.normalized().transpose(), residuals)) - p);
    const Matrix scores = step.means->design.rightCols(stack_.hidden);
    found_.push_back(scores.squaredNorm() - n * stack_.hidden);
    found_.push_back(scores.colwise().sum().squaredNorm() - n * stack_.hidden);
  }

  Stack stack_;
  Random random_{reseeded(1)};
  GWishart law_{df, Matrix{{2, 0, 0}, {0, 1, 0}, {0, 0, 0.5}}};
  NodeSweep<> kernel_{
      GraphPrior::bernoulli(edge_probability), law_, {.ratio = RatioMode::exchange}};
  State<Graph> state_ = kernel_.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random_);
  Matrix covariates_;
  Matrix loadings_;
  Vector variances_;
  Vector scales_ = prior_scales(stack_.scale, random_);
  Matrix data_;
  std::map<std::string, Matrix> fields_;
  Snapshot saved_;
  std::vector<double> found_;
};

double score(const Stack& stack) {
  Joint joint(stack);
  return largest_score(steps, [&] { return joint.statistics(); });
}

TEST(stacked, a_learned_scale_keeps_the_joint_distribution) {
  CHECK(score({.scale = hierarchy}) < bound);
  for (const Rows rows : {Rows::student, Rows::ranked, Rows::ranked_but_one})
    CHECK(score({.rows = rows, .scale = hierarchy}) < bound);
}

TEST(stacked, control_a_wrong_spread_is_noticed) {
  for (const Rows rows : {Rows::complete, Rows::student, Rows::ranked})
    CHECK_CONTROL(score({.rows = rows, .scale = hierarchy, .wrong_spread = 1.2}) > bound);
}

TEST(stacked, hidden_factors_keep_the_joint_distribution) {
  for (const Rows rows : {Rows::complete, Rows::reduced, Rows::holed, Rows::ranked})
    CHECK(score({.rows = rows, .hidden = 2}) < bound);
}

TEST(stacked, control_a_wrong_prior_of_the_loadings_is_noticed) {
  for (const Rows rows : {Rows::reduced, Rows::holed, Rows::ranked})
    CHECK_CONTROL(score({.rows = rows, .hidden = 2, .wrong_rate = 1.1}) > bound);
}

TEST(stacked, covariates_keep_the_joint_distribution) {
  for (const Rows rows : {Rows::holed, Rows::ranked})
    CHECK(score({.rows = rows, .covariates = 2}) < bound);
}

TEST(stacked, control_a_wrong_prior_of_the_slopes_is_noticed) {
  for (const Rows rows : {Rows::holed, Rows::ranked})
    CHECK_CONTROL(score({.rows = rows, .covariates = 2, .wrong_rate = 1.1}) > bound);
}

TEST(stacked, all_parts_together_keep_the_joint_distribution) {
  for (const Rows rows : {Rows::holed, Rows::ranked, Rows::ranked_but_one})
    CHECK(score({.rows = rows, .scale = hierarchy, .covariates = 1, .hidden = 1}) < bound);
}

TEST(stacked, control_a_wrong_stack_is_noticed) {
  const Stack wrong{
      .rows = Rows::ranked, .scale = hierarchy, .covariates = 1, .hidden = 1, .wrong_rate = 1.1};
  CHECK_CONTROL(score(wrong) > bound);
}

}  // namespace
}  // namespace edgewise::testing::stacked_test
