// A margin and a row term that the library does not have, in a run with populations and a factor.
#include <edgewise/core/truncated_normal.hpp>
#include <edgewise/fit.hpp>
#include <memory>
#include <utility>

#include "simulated_rows.hpp"

namespace edgewise::testing::own_components_test {
namespace {

// A cell at the column's least value stands for anything up to that.
class Floored : public detail::Margin {
 public:
  explicit Floored(Vector cells) : cells_(std::move(cells)), floor_(cells_.minCoeff()) {}

  [[nodiscard]] Vector guesses() const override { return cells_; }

  void update(detail::Column& column, Random& random) const override {
    for (Index row = 0; row < cells_.size(); ++row) {
      if (cells_(row) != floor_) continue;
      const double deviation = 1 / std::sqrt(column.precision(row));
      column.set(row, detail::truncated_normal(column.mean(row), deviation, -detail::infinity,
                                               floor_, random));
    }
  }

 private:
  Vector cells_;
  double floor_;
};

// A known wave along the rows, whose height in each column is Normal(0, 1).
class Season : public detail::RowTerm {
 public:
  Season(Vector wave, Index columns) : wave_(std::move(wave)), heights_(Vector::Zero(columns)) {}

  void start(detail::Residuals& rows, Random& /*random*/) override {
    heights_ = rows.deviations().transpose() * wave_ / wave_.squaredNorm();
  }

  void apply(detail::Residuals& rows) const override {
    rows.add_to_means(wave_, heights_.transpose());
  }

  void update(detail::Residuals& rows, Random& random) override {
    detail::CanonicalNormal law = across(rows, wave_);
    law.precision.diagonal().array() += 1;
    law.pull -= heights_;
    const Vector change = law.draw(random);
    heights_ += change;
    rows.add_to_means(wave_, change.transpose());
  }

  void persist(const detail::Archive& archive) override { archive.field("season", heights_); }

 private:
  Vector wave_;
  Vector heights_;
};

constexpr int p = 10;
constexpr int each = 500;

TEST(own_components, run_with_populations_and_a_factor) {
  Random random(1);
  const Vector wave = Vector::LinSpaced(each, 0, 50).array().sin();
  Matrix rows = noise(Index{2} * each, p, random);
  for (int j = 1; j < p; ++j) rows.col(j) += 0.5 * rows.col(j - 1);
  // Loadings of one sign would be hard to tell from the path.
  rows += times(noise(rows.rows(), 1, random), Matrix{{1, -1}}.replicate(1, p / 2));
  rows += times(wave.replicate(2, 1), Vector::LinSpaced(p, -2, 2).transpose());
  rows = rows.cwiseMax(0);
  FitOptions options{.seed = reseeded(1),
                     .model = "gaussian",
                     .factors = 1,
                     .by = Nodes(each, 0),
                     .edge_probability = 0.1,
                     .draws = 1500 / shortening,
                     .warmup = 1000 / shortening,
                     .chains = 2};
  options.by.resize(std::size_t{2} * each, 1);

  const auto error = [&](bool has_margin, bool has_term) {
    std::vector<detail::RowsSpec> sets = detail::sets_of(rows, options);
    for (detail::RowsSpec& set : sets) {
      for (int j = 0; j < p && has_margin; ++j)
        set.own_margins[j] = std::make_shared<const Floored>(set.values.col(j));
      if (has_term) set.own_terms.emplace_back(Season(wave, p));
    }
    const Fit result = detail::run(detail::specified(std::move(sets), options), options);
    CHECK_CONTROL(!has_margin || !has_term || result.difference_probabilities().maxCoeff() < 0.5);
    Matrix gaps = result.partial_correlations();
    gaps.diagonal().setZero();
    gaps.diagonal(1).array() -= 0.4;
    gaps.diagonal(-1).array() -= 0.4;
    return gaps.norm() / p;
  };
  const double with_both = error(true, true);
  CHECK_CONTROL(with_both < 0.03);
  CHECK_CONTROL(error(false, true) > 1.5 * with_both && error(true, false) > 1.5 * with_both);
}

}  // namespace
}  // namespace edgewise::testing::own_components_test
