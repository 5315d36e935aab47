// Hidden causes: the f and Λ of latent/residuals.hpp. With X the rows that are left for them,
//
//     X = F Λ + E,     rows of E ~ Normal(0, K⁻¹),     F_tk ~ Normal(0, 1),
//
// and each row of Λ has the prior of width.hpp. Λ integrates out. With A = FᵀF + diag(1 / g) the
// kernel sees U = XᵀX - XᵀF A⁻¹ FᵀX, and Λ is drawn straight after its step, before anything else
// conditions on it. So this term must be the last. Among populations the prior of Λ has a mean M
// (common_loadings.hpp), which adds diag(1 / g) M to FᵀX and Mᵀ diag(1 / g) M to XᵀX.
//
// Rotating the rows changes nothing, so complete data may come as any rows that have their scatter.
// The rest of the n rows are then zero, and their factors add a Wishart matrix to FᵀF.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/latent/components.hpp>
#include <edgewise/latent/terms/common_loadings.hpp>
#include <edgewise/latent/terms/width.hpp>
#include <optional>
#include <vector>

namespace edgewise::detail {

struct FactorOptions {
  int count = 1;
  std::uint64_t thin = 1;  ///< Λ is recorded at every so many draws
  WidthPrior width = {};
  bool is_pooled = false;  ///< with those of other populations
};

class Factors final : public RowTerm {
 public:
  Factors(Index rows, Index nodes, FactorOptions options) : options_(options) {
    require(options.count > 0 && options.thin >= 1, "the factors need a count that is positive");
    scores_.setZero(rows, options.count);
    loadings_.setZero(options.count, nodes);
    widths_.setOnes(options.count);
    share_sums_.setZero(nodes);
    if (options.is_pooled) common_.emplace(options.count, nodes);
  }

  /// F starts from a factor analysis, which starts from the principal components of the
  /// standardised columns. Those alone would leave a singular scatter, whose graph is dense and
  /// slow to thin out.
  void start(Residuals& rows, Random& random) override {
    const Matrix& x = rows.whitened();
    const int q = options_.count;
    require(x.rows() == scores_.rows() && x.cols() == loadings_.cols() && x.rows() >= q &&
                (rows.spare() == 0 || rows.spare() >= q),
            "the factors need rows that fit the data, and no fewer than there are factors");
    const Vector squares = rows.counted(x).cwiseProduct(x).colwise().sum().array() + 1e-100;
    const Matrix across = squares.cwiseInverse().asDiagonal() * x.transpose();
    scores_ = standard_normals(x.rows(), q, random);
    for (int pass = 0; pass < 4; ++pass) {
      scores_ = product(x, product(across, scores_));
      scores_ += 1e-6 * (1 + scores_.norm()) * standard_normals(x.rows(), q, random) /
                 std::sqrt(1.0 + static_cast<double>(scores_.size()));
      for (Index k = 0; k < q; ++k) {
        for (Index l = 0; l < k; ++l)
          scores_.col(k) -= scores_.col(l).dot(scores_.col(k)) * scores_.col(l);
        scores_.col(k).normalize();
      }
    }
    const bool is_counted = rows.counts() != nullptr;
    scores_ *= std::sqrt(is_counted ? static_cast<double>(x.rows()) : rows.count());
    integrate(rows, x, rows.squares_of(scores_));
    for (int pass = 0; pass < 20; ++pass) {
      loadings_ = product(inverse_root_.transpose(), whitened_);
      const Vector left =
          (1.01 * squares - whitened_.colwise().squaredNorm().transpose()) / rows.count();
      const Matrix weighed = left.cwiseInverse().asDiagonal() * loadings_.transpose();
      const Matrix spare = redraw_scores(rows, x, weighed, random);
      integrate(rows, x, rows.squares_of(scores_) + spare);
    }
  }

  void apply(Residuals& rows) const override { rows.set_factors(scores_, loadings_); }

  void update(Residuals& rows, Random& random) override {
    loadings_ = rows.loadings();
    const Matrix weighed = product(rows.network(), loadings_.transpose());
    if (!common_) redraw_widths(loadings_, weighed, random);
    const Matrix& x = rows.whitened();
    Matrix squares = redraw_scores(rows, x, weighed, random);
    if (rows.is_location_free()) shift(rows, random);
    squares += rows.squares_of(scores_);
    // Only the product of a factor and its loadings is well determined, so the two are rescaled.
    for (Index k = 0; k < widths_.size(); ++k) {
      const double square = random.gamma(options_.width.shape + rows.count() / 2) /
                            (squares(k, k) / 2 + options_.width.rate / widths_(k));
      if (common_ && !common_->try_shrink(k, square, random)) continue;
      widths_(k) /= square;
      scores_.col(k) *= std::sqrt(square);
      squares.row(k) *= std::sqrt(square);
      squares.col(k) *= std::sqrt(square);
    }
    integrate(rows, x, std::move(squares));
  }

  void condition(Scatter& scatter) const override {
    add_outer(scatter.xtx, -1, whitened_);
    if (common_)
      scatter.xtx += outer(widths_.cwiseSqrt().cwiseInverse().asDiagonal() * common_->mean());
  }

  void pool(std::span<const Peer> all, Random& random) override {
    std::vector<CommonLoadings::View> views;
    for (const auto& [term, precision] : all) {
      auto& own = dynamic_cast<Factors&>(*term);
      if (!own.common_) return;
      CommonLoadings& common = *own.common_;
      const Matrix gaps = own.loadings_ - common.mean();
      own.redraw_widths(gaps, product(*precision, gaps.transpose()), random);
      views.push_back({.own = &common,
                       .loadings = &own.loadings_,
                       .widths = &own.widths_,
                       .precision = precision});
    }
    CommonLoadings::update(views, random);
  }

  /// Λ has the mean A⁻¹ FᵀX, the row covariance A⁻¹ and the column covariance K⁻¹.
  void follow(const Precision& precision, Random& random) override {
    loadings_ = product(inverse_root_.transpose(),
                        whitened_ + normal_rows(options_.count, precision.matrix(), random));
    totals_ = precision.covariance().diagonal();
    add_variances(totals_);
  }

  bool weigh_scale(int /*j*/, ScaleLaw& /*law*/) const override { return true; }
  void rescale(int j, double factor) override { loadings_.col(j) /= factor; }

  void add_variances(Vector& variances) const override {
    variances += loadings_.colwise().squaredNorm().transpose();
  }

  /// The covariance that the factors add, by pair and then the diagonal; and its share.
  void accumulate(const Vector& units) override {
    const Matrix scaled = (loadings_ * units.cwiseInverse().asDiagonal()).transpose();
    const Index p = scaled.rows();
    for_outer_columns(scaled, [&](Index j, const double* lower) {
      covariance_sums().add(pair_index(p, j, j + 1), p - j - 1, 1, lower + 1);
      covariance_sums().add(pair_count(p) + j, *lower);
    });
    share_sums_ += loadings_.colwise().squaredNorm().transpose().cwiseQuotient(totals_);
  }

  void record(ModelDraws& draws, std::uint64_t number, const Vector& units) const override {
    record_loadings(draws, number, options_.thin, loadings_, units);
  }

  void persist(const Archive& whole) override {
    const Archive archive = whole.within("factors");
    archive.field("design", scores_);
    archive.field("loadings", loadings_);
    archive.field("variances", widths_);
    if (common_) common_->persist(archive);
    covariance_sums().persist(archive, "sums.covariance");
    archive.field("sums.share", share_sums_);
  }

 private:
  // They are made when they are first needed, so that a model that is only copied has none.
  PairValues& covariance_sums() {
    if (const Index p = loadings_.cols(); covariance_sums_.size() == 0)
      covariance_sums_ = PairValues::of_nodes(p, p);
    return covariance_sums_;
  }

  // `weighed` is K times the transpose of those rows.
  void redraw_widths(const Matrix& rows, const Matrix& weighed, Random& random) {
    for (Index k = 0; k < widths_.size(); ++k)
      widths_(k) = options_.width.draw(rows.row(k), weighed.col(k), random);
  }

  // With Q = I + Λ K Λᵀ, f ~ Normal(Q⁻¹ Λ K x, Q⁻¹). `weighed` is K Λᵀ. Returns what the spare rows
  // add to FᵀF.
  Matrix redraw_scores(const Residuals& rows, const Matrix& x, const Matrix& weighed,
                       Random& random) {
    const Index q = options_.count;
    const Matrix root = inverse_root(product(loadings_, weighed) + Matrix::Identity(q, q));
    scores_ = product(
        product(product(x, weighed), root.transpose()) + standard_normals(x.rows(), q, random),
        root);
    for (const int row : rows.openers()) scores_.row(row).setZero();
    if (rows.spare() == 0) return Matrix::Zero(q, q);
    return gram(product(wishart_root(q, rows.spare(), random), root));
  }

  // The data do not tell the mean of a factor from the location of the rows, so both move together.
  void shift(Residuals& rows, Random& random) {
    const Matrix change = standard_normals(1, options_.count, random) / std::sqrt(rows.count()) -
                          rows.counted(scores_).colwise().sum() / rows.count();
    scores_.rowwise() += change.row(0);
    rows.move_location(product(change, loadings_).transpose());
  }

  // `squares` is FᵀF.
  void integrate(const Residuals& rows, const Matrix& x, Matrix squares) {
    squares.diagonal() += widths_.cwiseInverse();
    inverse_root_ = inverse_root(squares);
    Matrix cross = cross_product(rows.counted(scores_), x);
    if (common_) cross += widths_.cwiseInverse().asDiagonal() * common_->mean();
    whitened_ = product(inverse_root_, cross);
  }

  FactorOptions options_;
  Matrix scores_;        // F
  Matrix loadings_;      // Λ
  Vector widths_;        // g
  Matrix inverse_root_;  // of A
  Matrix whitened_;      // that times FᵀX
  Vector totals_;        // the variance of each variable, with the factors
  std::optional<CommonLoadings> common_;
  PairValues covariance_sums_;
  Vector share_sums_;
};

}  // namespace edgewise::detail
