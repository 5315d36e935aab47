// The joint-distribution test of the model of repeated measures.
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/temporal/model.hpp>
#include <iterator>
#include <limits>

#include "joint.hpp"

namespace edgewise::testing::temporal_test {
namespace {

constexpr int p = 3;
constexpr int n = 12;
constexpr int steps = 24'000;
constexpr double df = 6;
constexpr double edge_probability = 0.4;
constexpr double effect_precision = 2;
constexpr detail::LagPrior own{.a = 2, .b = 1, .deviation = 0.5};
constexpr detail::LagPrior cross{.a = 2, .b = 3, .deviation = 0.3};
constexpr double bound = 5;

struct Design {
  int lags = 1;
  bool has_subjects = true;
  bool is_ranked = false;
  double wrong_deviation = 1;  // for controls: what the model believes, over the truth
  double wrong_precision = 1;
};

// Three subjects, of whom the second has one row, and the last has two runs.
detail::Schedule schedule_of(const Design& design, Random& random) {
  const Vector place{{0, 1, 2, 3, 0, 0, 1, 2, 3, 0, 1, 2}};
  const int subjects = design.has_subjects ? 3 : 0;
  detail::Schedule schedule{.lags = design.lags,
                            .follows = (place.array() >= design.lags).cast<double>(),
                            .ends = design.has_subjects ? Nodes{4, 5, n} : Nodes{},
                            .within = noise(n, 2, random),
                            .between = noise(subjects, 2, random)};
  if (design.has_subjects) schedule.within.col(0).setZero();
  return schedule;
}

class Joint {
 public:
  explicit Joint(const Design& design)
      : design_(design),
        schedule_(schedule_of(design, random_)),
        coefficients_(Matrix::Zero(Index{design.lags} * p, p)) {}

  Vector statistics() {
    detail::TemporalModel model = with_new_rows();
    std::array<detail::Step, 2> steps{};
    for (int k = 0; k < 2; ++k) {
      steps[k] = {.random = &random_,
                  .graph = &states_[k].graph,
                  .precision = &states_[k].precision,
                  .priors = &kernel_.priors()};
    }
    steps[0].further = std::span(steps).last(design_.has_subjects ? 1 : 0);
    for (int pass = 0; pass < 2; ++pass) {
      model.show(steps[0]);
      model.update(steps[0]);
      kernel_.step(states_[0], model.scatter(), random_);
      if (design_.has_subjects) kernel_.step(states_[1], *steps[1].data, random_);
    }
    const detail::Series& series = model.series();
    coefficients_ = series.lagged.values;
    effects_ = series.effects;
    opening_ = series.opening;
    found_.clear();
    add_priors();
    add_residuals(series);
    return Eigen::Map<Vector>(found_.data(), std::ssize(found_));
  }

 private:
  [[nodiscard]] Matrix fitted(const Matrix& means) const {
    Matrix rows = schedule_.within.lazyProduct(effects_);
    for (int row = 0; row < n && design_.has_subjects; ++row)
      rows.row(row) +=
          means.row(std::ranges::count_if(schedule_.ends, [&](int end) { return end <= row; }));
    return rows;
  }

  [[nodiscard]] Matrix expected(const Matrix& deviations, int row) const {
    Matrix sum = Matrix::Zero(1, p);
    for (Index l = 1; l <= design_.lags; ++l)
      sum += deviations.row(row - l).lazyProduct(coefficients_.middleRows((l - 1) * p, p));
    return sum;
  }

  detail::TemporalModel with_new_rows() {
    const auto subjects = static_cast<int>(schedule_.between.rows());
    const Matrix means = schedule_.between.lazyProduct(effects_) +
                         normal_rows(subjects, states_[1].precision, random_);
    Matrix rows = normal_rows(n, Precision(opening_), random_);
    for (int row = 0; row < n; ++row) {
      if (schedule_.follows(row) != 0)
        rows.row(row) = expected(rows, row) + normal_rows(1, states_[0].precision, random_);
    }
    rows += fitted(means);
    Matrix data = rows;
    data.row(2).setConstant(std::numeric_limits<double>::quiet_NaN());
    data(0, 0) = data(3, 1) = data(6, 1) = data(2, 0);
    // The first column keeps its ranks, the second has two levels and the third four.
    const Matrix seen = data;
    for (int row = 0; row < n && design_.is_ranked; ++row) {
      for (int j = 1; j < p; ++j) {
        const auto rank = static_cast<double>((seen.col(j).array() < seen(row, j)).count());
        if (!std::isnan(seen(row, j))) data(row, j) = std::floor(rank / (j == 1 ? 6 : 3));
      }
    }
    detail::TemporalOptions options{.is_ranked = design_.is_ranked,
                                    .own = own,
                                    .cross = cross,
                                    .effect_precision = effect_precision * design_.wrong_precision};
    options.cross.deviation *= design_.wrong_deviation;
    detail::TemporalModel model(data, schedule_, options);
    std::map<std::string, Matrix> fields{{"latent", rows}, {"effects", effects_}};
    if (design_.has_subjects) fields["means"] = means;
    if (design_.lags > 0) fields.insert({{"coefficients", coefficients_}, {"opening", opening_}});
    set_fields(model, fields);
    return model;
  }

  void add_priors() {
    for (int k = 0; k < (design_.has_subjects ? 2 : 1); ++k) {
      found_.push_back(static_cast<double>(states_[k].graph.edge_count()) - 3 * edge_probability);
      for (int j = 0; j < p; ++j) {
        found_.push_back(law_.inverse_scale()(j, j) * states_[k].precision.matrix()(j, j) - df -
                         states_[k].graph.degrees()[j]);
      }
    }
    for (const auto& row : effects_.rowwise())
      found_.push_back(effect_precision * row.squaredNorm() - p);
    found_.push_back(opening_.trace() - p);
    found_.push_back(opening_.sum() - p);
    for (const bool is_own : {true, false}) {
      const detail::LagPrior& prior = is_own ? own : cross;
      double count = 0;
      double squares = 0;
      for (Index k = 0; k < coefficients_.size(); ++k) {
        if ((k % p == k / coefficients_.rows()) != is_own) continue;
        const double score = coefficients_(k) / prior.deviation;
        count += (score == 0 ? 0 : 1) - prior.a / (prior.a + prior.b);
        squares += score == 0 ? 0 : score * score - 1;
      }
      found_.insert(found_.end(), {count, squares});
    }
  }

  // Worked out anew from the latent rows, which shows a model that has lost track of its own.
  void add_residuals(const detail::Series& series) {
    const Matrix deviations = series.z - fitted(series.means);
    Matrix white(n, p);
    for (int row = 0; row < n; ++row) {
      const bool follows = schedule_.follows(row) != 0;
      const Matrix left = follows ? Matrix(deviations.row(row) - expected(deviations, row))
                                  : Matrix(deviations.row(row));
      white.row(row) =
          left.lazyProduct(detail::cholesky(follows ? states_[0].precision.matrix() : opening_));
    }
    for (const auto& column : white.colwise()) found_.push_back(column.squaredNorm() - n);
    for (const auto& row : white.rowwise()) found_.push_back(row.squaredNorm() - p);
    found_.push_back(white.colwise().sum().squaredNorm() - n * p);
    found_.push_back(white.topRows(n - 1).cwiseProduct(white.bottomRows(n - 1)).sum());
    const Matrix spread = series.means - schedule_.between.lazyProduct(effects_);
    found_.push_back(spread.lazyProduct(states_[1].precision.matrix()).cwiseProduct(spread).sum() -
                     static_cast<double>(spread.size()));
  }

  Design design_;
  Random random_{reseeded(1)};
  detail::Schedule schedule_;
  GWishart law_{df, Matrix{{8, 0, 0}, {0, 5, 0}, {0, 0, 3}}};
  NodeSweep<> kernel_{
      GraphPrior::bernoulli(edge_probability), law_, {.ratio = RatioMode::exchange}};
  Scatter nothing_{.xtx = Matrix::Zero(p, p)};
  std::array<State<Graph>, 2> states_{kernel_.start(Graph(p), nothing_, random_),
                                      kernel_.start(Graph(p), nothing_, random_)};
  Matrix coefficients_;
  Matrix effects_ = Matrix::Zero(2, p);
  Matrix opening_ = Matrix::Identity(p, p);
  std::vector<double> found_;
};

double score(const Design& design) {
  Joint joint(design);
  return largest_score(steps, [&] { return joint.statistics(); });
}

TEST(temporal, subjects_in_time_keep_the_joint_distribution) {
  for (const bool is_ranked : {false, true}) {
    for (const int lags : {0, 1, 2}) CHECK(score({.lags = lags, .is_ranked = is_ranked}) < bound);
    CHECK(score({.has_subjects = false, .is_ranked = is_ranked}) < bound);
  }
}

TEST(temporal, control_a_wrong_prior_is_noticed) {
  for (const bool is_ranked : {false, true}) {
    CHECK_CONTROL(score({.is_ranked = is_ranked, .wrong_deviation = 1.1}) > bound);
    CHECK_CONTROL(score({.lags = 0, .is_ranked = is_ranked, .wrong_precision = 1.2}) > bound);
  }
}

}  // namespace
}  // namespace edgewise::testing::temporal_test
