// Which law each latent row has, given its mean and the rows before it. The rows fall into *sets*,
// such as people or ranges of a moderator, each with a K, B_l and K_0 of its own; see
// residuals.hpp. Most models have one set.
#pragma once

#include <algorithm>
#include <edgewise/core/linear_algebra.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct RowLaw {
  Matrix precision = {};     ///< K; empty if it is that of the chain's graph
  Matrix coefficients = {};  ///< B_1 above B_2 and so on
  Matrix opening = {};       ///< K_0

  [[nodiscard]] Matrix::ConstRowsBlockXpr lag(Index l) const {
    return coefficients.middleRows((l - 1) * coefficients.cols(), coefficients.cols());
  }
};

/// All that the rows of a set tell of its law.
struct SetSums {
  Matrix squares;  ///< of the rows that have their lags, each followed by those
  double n = 0;
  Matrix opening = {};  ///< of the others
  double openers = 0;
};

/// Consecutive rows of one set.
struct Run {
  int first;
  int end;
  int set;

  [[nodiscard]] int size() const { return end - first; }
  /// Without the rows that come too early in the table to have that lag.
  [[nodiscard]] Run from(Index lag) const {
    return {.first = std::clamp(static_cast<int>(lag), first, end), .end = end, .set = set};
  }
};

class Dynamics {
 public:
  explicit Dynamics(Index rows)
      : laws(1), runs_{{.first = 0, .end = static_cast<int>(rows), .set = 0}} {}

  std::vector<RowLaw> laws;

  /// `sets` has that of each row, and `first` is the law with which they all start.
  void divide(const Nodes& sets, const RowLaw& first) {
    require(count(sets) == runs_.back().end && !sets.empty() && std::ranges::min(sets) >= 0,
            "each row needs a set");
    runs_.clear();
    for (int row = 0; row < count(sets); ++row) {
      if (row == 0 || sets[row] != sets[row - 1])
        runs_.push_back({.first = row, .end = row, .set = sets[row]});
      ++runs_.back().end;
    }
    laws.assign(std::ranges::max(sets) + 1, first);
  }

  /// It is 0 for a row that opens a run of times, and else 1. Only the first call counts.
  void set_follows(const Vector& follows) {
    if (follows_.size() > 0) return;
    follows_ = follows;
    for (int row = 0; row < follows.size(); ++row) {
      if (follows(row) == 0) openers_.push_back(row);
    }
  }

  [[nodiscard]] int sets() const { return static_cast<int>(laws.size()); }
  [[nodiscard]] std::span<const Run> runs() const { return runs_; }
  [[nodiscard]] const Vector& follows() const { return follows_; }
  [[nodiscard]] const Nodes& openers() const { return openers_; }

  [[nodiscard]] Index lags() const {
    const Matrix& first = laws.front().coefficients;
    return first.size() == 0 ? 0 : first.rows() / first.cols();
  }

  [[nodiscard]] int set_of(int row) const {
    return std::ranges::upper_bound(runs_, row, {}, &Run::end)->set;
  }

  [[nodiscard]] std::span<const int> openers_in(const Run& run) const {
    return {std::ranges::lower_bound(openers_, run.first),
            std::ranges::lower_bound(openers_, run.end)};
  }

  /// leftᵀ right, over the rows of each set.
  [[nodiscard]] std::vector<Matrix> products(const Matrix& left, const Matrix& right) const {
    std::vector<Matrix> found(sets(), Matrix::Zero(left.cols(), right.cols()));
    for (const Run& run : runs_) add_cross_product(found[run.set], left, right, run.first, run.end);
    return found;
  }

  /// Takes from the later residuals what these deviations of variable j explain.
  void pass_on(Index j, const Eigen::Ref<const Vector>& earlier, Matrix& residuals) const {
    for (Index l = 1; l <= lags(); ++l) {
      const Index length = earlier.size() - l;
      const Vector source = earlier.head(length).cwiseProduct(follows_.tail(length));
      vectorized([&] {
        for (const Run& whole : runs_) {
          const Run run = whole.from(l);
          for (Index i = 0; i < residuals.cols() && run.size() > 0; ++i) {
            const double value = laws[run.set].lag(l)(j, i);
            if (value != 0)
              add_scaled(&residuals(run.first, i), -value, &source(run.first - l), run.size());
          }
        }
      });
    }
  }

  /// Of the deviations d, each row of which has that weight.
  [[nodiscard]] std::vector<SetSums> sums(const Matrix& deviations, const Vector& weights) const {
    const Index n = deviations.rows();
    const Index p = deviations.cols();
    const Matrix first = weights(openers_).cwiseSqrt().asDiagonal() * rows_at(deviations, openers_);
    Vector roots = weights.cwiseSqrt();
    roots(openers_).setZero();
    Matrix joined = Matrix::Zero(n, p * (1 + lags()));
    for (Index l = 0; l <= lags(); ++l)
      joined.block(l, l * p, n - l, p) = roots.tail(n - l).asDiagonal() * deviations.topRows(n - l);
    std::vector<SetSums> found(sets(), {.squares = Matrix::Zero(joined.cols(), joined.cols()),
                                        .opening = Matrix::Zero(p, p)});
    Index opened = 0;
    for (const Run& run : runs_) {
      SetSums& own = found[run.set];
      const int openers = count(openers_in(run));
      add_cross_product(own.squares, joined, joined, run.first, run.end, true);
      add_cross_product(own.opening, first, first, opened, opened + openers);
      opened += openers;
      own.n += run.size() - openers;
      own.openers += openers;
    }
    for (SetSums& own : found) own.squares = Matrix(own.squares.selfadjointView<Eigen::Lower>());
    return found;
  }

 private:
  std::vector<Run> runs_;
  Vector follows_;
  Nodes openers_;
};

}  // namespace edgewise::detail
