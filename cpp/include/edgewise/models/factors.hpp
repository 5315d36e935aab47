// A part for causes outside the graph: measured covariates C and hidden factors Z. With F = [C Z],
//
//     X = F B + E,     rows of E ~ Normal(0, K⁻¹),     Z_ik ~ Normal(0, 1),
//     row k of B ~ Normal(0, g_k K⁻¹),                 g_k ~ inverse gamma(shape, rate).
//
// B integrates out. With A = FᵀF + diag(1 / g) the kernel sees U = XᵀX - XᵀF A⁻¹ FᵀX, and B is
// drawn straight after its step, before anything else conditions on it.
//
// Rotating the rows changes nothing, so complete data may come as any rows that have their scatter.
// The rest of the n rows are then zero, and their factors add a Wishart matrix to ZᵀZ.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/core/product.hpp>
#include <edgewise/models/part.hpp>
#include <memory>
#include <utility>

namespace edgewise::detail {

struct FactorOptions {
  int hidden = 0;
  std::uint64_t thin = 1;  ///< B is recorded at every so many draws
  double shape = 1;
  double rate = 0.05;
};

class Factors {
 public:
  static constexpr Hooks<Factors> hooks{.show = true,
                                        .start = true,
                                        .update = true,
                                        .follow = true,
                                        .accumulate = true,
                                        .record = true,
                                        .persist = true};

  /// `rows` are those of X, unless the model shows its own. `covariates` has as many.
  Factors(const Matrix& covariates, int nodes, FactorOptions options, Matrix rows = Matrix())
      : options_(options), rows_(std::make_shared<const Matrix>(std::move(rows))) {
    require(options.hidden >= 0 && options.thin >= 1 && options.shape > 0 && options.rate > 0 &&
                covariates.allFinite(),
            "the factors need finite covariates, and a count and a prior that are not negative");
    const Index size = covariates.cols() + options.hidden;
    means_ = {.design = Matrix::Zero(covariates.rows(), size),
              .coefficients = Matrix::Zero(size, nodes),
              .hidden = options.hidden};
    means_.design.leftCols(covariates.cols()) = covariates;
    variances_.setOnes(size);
    if (options.hidden > 0) common_sums_.setZero(pair_count(nodes) + nodes);
    share_sums_.setZero(nodes);
    scatter_.xtx.setZero(nodes, nodes);  // parts that are stacked later take their size from it
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] const Means& means() const { return means_; }
  [[nodiscard]] const Vector& variances() const { return variances_; }

  void show(Step& step) { step.means = &means_; }

  /// Z starts from a factor analysis, which starts from the principal components of the
  /// standardised columns. Those alone would leave a singular scatter, whose graph is dense and
  /// slow to thin out.
  void start(Step& step) {
    const Matrix& x = rows(step);
    const double n = step.data->n;
    const double spare = n - static_cast<double>(x.rows());
    require(x.rows() == means_.design.rows() && x.cols() == means_.coefficients.cols() &&
                x.rows() >= means_.design.cols() && (spare == 0 || spare >= options_.hidden),
            "the factors need rows that fit the data, and no fewer than there are factors");
    Random& random = *step.random;
    const Vector squares = x.colwise().squaredNorm().array() + 1e-100;
    const Matrix across = squares.cwiseInverse().asDiagonal() * x.transpose();
    Matrix scores = noise(x.rows(), options_.hidden, random);
    for (int pass = 0; pass < 4; ++pass) {
      scores = product(x, product(across, scores));
      scores += 1e-6 * (1 + scores.norm()) * noise(x.rows(), options_.hidden, random) /
                std::sqrt(1.0 + scores.size());
      for (Index k = 0; k < scores.cols(); ++k) {
        for (Index l = 0; l < k; ++l)
          scores.col(k) -= scores.col(l).dot(scores.col(k)) * scores.col(l);
        scores.col(k).normalize();
      }
    }
    hidden_scores() = std::sqrt(n) * scores;
    integrate(step, cross(means_.design, means_.design));
    for (int pass = 0; pass < 20 && options_.hidden > 0; ++pass) {
      means_.coefficients = product(inverse_root_.transpose(), whitened_);
      const Vector left = (scatter_.xtx.diagonal() + 0.01 * squares) / n;
      const Matrix weighed = left.cwiseInverse().asDiagonal() * means_.coefficients.transpose();
      integrate(step, design_squares(redraw_scores(step, weighed)));
    }
  }

  void update(Step& step) {
    Random& random = *step.random;
    const Matrix& loadings = means_.coefficients;
    const Index q = options_.hidden;
    const Index known = loadings.rows() - q;
    const Matrix weighed = product(step.precision->matrix(), loadings.transpose());
    for (Index k = 0; k < variances_.size(); ++k) {
      variances_(k) = (options_.rate + loadings.row(k).dot(weighed.col(k)) / 2) /
                      random.gamma(options_.shape + static_cast<double>(loadings.cols()) / 2);
    }
    Matrix spare;
    if (q > 0) spare = redraw_scores(step, weighed);
    if (q > 0 && step.rows != nullptr && step.is_location_free) shift(step);
    Matrix squares = design_squares(spare);
    // Only the product of a factor and its loadings is well determined, so the two are rescaled.
    for (Index k = known; k < known + q; ++k) {
      const double square = random.gamma(options_.shape + step.data->n / 2) /
                            (squares(k, k) / 2 + options_.rate / variances_(k));
      variances_(k) /= square;
      means_.design.col(k) *= std::sqrt(square);
      squares.row(k) *= std::sqrt(square);
      squares.col(k) *= std::sqrt(square);
    }
    integrate(step, std::move(squares));
  }

  /// B has the mean A⁻¹ FᵀX, the row covariance A⁻¹ and the column covariance K⁻¹.
  void follow(Step& step) {
    const Matrix factor = cholesky(step.precision->matrix());
    Matrix drawn = noise(factor.rows(), whitened_.rows(), *step.random);
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(drawn);
    means_.coefficients = product(inverse_root_.transpose(), whitened_ + drawn.transpose());
    totals_ = means_.variances(*step.precision);
    scales_ = step.is_scale_free ? Vector(totals_.cwiseSqrt().cwiseInverse())
                                 : Vector::Ones(totals_.size());
  }

  /// The covariance that the hidden factors add, by pair and then the diagonal; and its share.
  void accumulate() {
    if (options_.hidden == 0) return;
    const Matrix loadings = means_.coefficients.bottomRows(options_.hidden) * scales_.asDiagonal();
    const Matrix common = cross(loadings, loadings);
    const Index p = common.rows();
    for (Index i = 0; i + 1 < p; ++i)
      common_sums_.segment(pair_index(p, i, i + 1), p - i - 1) += common.col(i).tail(p - i - 1);
    common_sums_.tail(p) += common.diagonal();
    share_sums_.array() += common.diagonal().array() / (totals_.array() * scales_.array().square());
  }

  void record(ModelDraws& draws, std::uint64_t number) const {
    if (number % options_.thin != 0) return;
    const Matrix by_row = (means_.coefficients * scales_.asDiagonal()).transpose();
    append(draws, "loadings", by_row.data(), by_row.size());
  }

  void persist(const Archive& archive) {
    archive.field("design", means_.design);
    archive.field("loadings", means_.coefficients);
    archive.field("variances", variances_);
    if (options_.hidden == 0) return;
    archive.field("sums.covariance", common_sums_);
    archive.field("sums.share", share_sums_);
  }

 private:
  static Matrix noise(Index rows, Index columns, Random& random) {
    Matrix result(rows, columns);
    for (double& value : result.reshaped()) value = random.normal();
    return result;
  }

  static Matrix cross(const Matrix& left, const Matrix& right) {
    return product(left.transpose(), right);
  }

  /// L⁻¹, for matrix = L Lᵀ.
  static Matrix inverse_root(const Matrix& matrix) {
    return cholesky(matrix).triangularView<Eigen::Lower>().solve(
        Matrix::Identity(matrix.rows(), matrix.cols()));
  }

  [[nodiscard]] const Matrix& rows(const Step& step) const {
    return step.rows == nullptr ? *rows_ : *step.rows;
  }
  Matrix::ColsBlockXpr hidden_scores() { return means_.design.rightCols(options_.hidden); }

  // With Q = I + B K Bᵀ on the hidden rows of B, z ~ Normal(Q⁻¹ B K (x - covariates' part), Q⁻¹).
  // `all_weighed` is K Bᵀ. Returns what the rows that are zero add to ZᵀZ.
  Matrix redraw_scores(Step& step, const Matrix& all_weighed) {
    Random& random = *step.random;
    const Index q = options_.hidden;
    const Matrix weighed = all_weighed.rightCols(q);
    const Matrix inner = product(means_.coefficients, weighed);
    const Index known = inner.rows() - q;
    const Matrix& x = rows(step);
    const Matrix root = inverse_root(inner.bottomRows(q) + Matrix::Identity(q, q));
    const Matrix pull =
        product(x, weighed) - product(means_.design.leftCols(known), inner.topRows(known));
    hidden_scores() = product(product(pull, root.transpose()) + noise(x.rows(), q, random), root);
    const double spare = step.data->n - static_cast<double>(x.rows());
    Matrix bartlett = Matrix::Zero(q, q);
    for (Index k = 0; k < q && spare > 0; ++k) {
      bartlett(k, k) = std::sqrt(random.chi_squared(spare - static_cast<double>(k)));
      for (Index l = k + 1; l < q; ++l) bartlett(k, l) = random.normal();
    }
    bartlett = product(bartlett, root);
    return cross(bartlett, bartlett);
  }

  // FᵀF.
  [[nodiscard]] Matrix design_squares(const Matrix& spare) const {
    Matrix squares = cross(means_.design, means_.design);
    squares.bottomRightCorner(spare.rows(), spare.cols()) += spare;
    return squares;
  }

  // The data do not tell the mean of a factor from the location of the rows, so both move together.
  void shift(Step& step) {
    const Index q = options_.hidden;
    const Matrix change =
        noise(1, q, *step.random) / std::sqrt(step.data->n) - hidden_scores().colwise().mean();
    const Matrix moved = product(change, means_.coefficients.bottomRows(q));
    hidden_scores().rowwise() += change.row(0);
    const Matrix lean =
        (step.rows->colwise().sum() + step.data->n / 2 * moved).transpose().lazyProduct(moved);
    shifted_ = lean + lean.transpose();
    step.rows->rowwise() += moved.row(0);
    if (step.location != nullptr) *step.location -= moved.row(0).transpose();
  }

  // `squares` is FᵀF.
  void integrate(const Step& step, Matrix squares) {
    squares.diagonal() += variances_.cwiseInverse();
    inverse_root_ = inverse_root(squares);
    whitened_ = product(inverse_root_, cross(means_.design, rows(step)));
    scatter_ = {.xtx = step.data->xtx - cross(whitened_, whitened_), .n = step.data->n};
    if (shifted_.size() > 0) scatter_.xtx += shifted_;
  }

  FactorOptions options_;
  std::shared_ptr<const Matrix> rows_;
  Means means_;
  Vector variances_;  // g
  Scatter scatter_;
  Matrix shifted_;       // what the last shift added to XᵀX
  Matrix inverse_root_;  // of A
  Matrix whitened_;      // that times FᵀX
  Vector totals_;        // the variance of each variable, given the covariates
  Vector scales_;        // by which each is multiplied when it is reported
  Vector common_sums_;
  Vector share_sums_;
};

}  // namespace edgewise::detail
