// The covariates that were not seen, which are missing at random. They have a model of their own,
// the general location model. Each category has shares under a flat Dirichlet prior. With u the
// columns of the categories and a one, the k numbers of a row are
//
//     Normal(u A, Ω⁻¹),      rows of A ~ Normal(0, Ω⁻¹),      Ω ~ Wishart(k + 2, I).
//
// A cell is drawn from that, and from what the row's variables say of it through the slopes.
#pragma once

#include <cmath>
#include <edgewise/latent/components.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace edgewise::detail {

class CovariateCells {
 public:
  /// NaN marks the cells. Each of `categories` has, for a covariate in turn, a row for each level
  /// with its columns in the design; it is empty for a number. If there are none, all are numbers.
  CovariateCells(const Matrix& design, std::vector<Matrix> categories) : design_(design) {
    if (categories.empty()) categories.resize(design.cols());
    Layout layout;
    int first = 0;
    for (Matrix& levels : categories) {
      const int width = levels.size() == 0 ? 1 : static_cast<int>(levels.cols());
      require(first + width <= design.cols(), "the categories do not fit the covariates");
      for (int k = first; k < first + width; ++k)
        (levels.size() == 0 ? layout.numbers : layout.causes).push_back(1 + k);
      layout.each.push_back({.first = first, .width = width, .levels = std::move(levels)});
      first += width;
    }
    require(first == design.cols(), "the categories do not fit the covariates");
    for (int row = 0; row < design.rows(); ++row) {
      for (int k = 0; k < std::ssize(layout.each); ++k) {
        const Covariate& own = layout.each[k];
        auto cells = design_.block(row, own.first, 1, own.width);
        if (!cells.hasNaN()) continue;
        layout.gaps.emplace_back(row, k);
        cells.setZero();
        if (own.levels.size() > 0) cells = own.levels.row(row % own.levels.rows());
      }
    }
    layout_ = std::make_shared<const Layout>(std::move(layout));
  }

  [[nodiscard]] const Matrix& design() const { return design_; }

  /// Redraws them, and makes the same change in the rows.
  void update(const Matrix& effects, Residuals& rows, Random& random) {
    const Index size = design_.cols();
    Matrix joined(design_.rows(), 1 + size);
    joined << Vector::Ones(design_.rows()), design_;
    const Matrix own = draw_form(rows.squares_of(joined), random);
    const std::vector<Vector> logs = draw_shares(rows, random);
    const Matrix weighed = product(effects, rows.precision());
    const Matrix told = product(weighed, effects.transpose());
    const Matrix pulls = product(weighed, rows.residuals().transpose());
    Matrix curvature;
    Vector pull;
    for (int last = -1; const auto& [row, k] : layout_->gaps) {
      if (std::exchange(last, row) != row) {
        curvature = rows.weight(row) * told + own.bottomRightCorner(size, size);
        pull = rows.weight(row) * pulls.col(row) -
               own.bottomRows(size).lazyProduct(joined.row(row).transpose());
      }
      const Covariate& covariate = layout_->each[k];
      const Vector change =
          draw_change(covariate, row, logs[k], {.curvature = curvature, .pull = pull}, random);
      design_.block(row, covariate.first, 1, covariate.width) += change.transpose();
      pull -= curvature.middleCols(covariate.first, covariate.width).lazyProduct(change);
    }
    rows.add_to_means(design_ - joined.rightCols(size), effects);
  }

  void persist(const Archive& archive) {
    std::vector<double> cells;
    for_each_cell([&](double cell) { cells.push_back(cell); });
    archive.field("covariate_cells", std::span(cells));
    if (archive.restoring())
      for_each_cell([next = cells.begin()](double& cell) mutable { cell = *next++; });
  }

 private:
  struct Covariate {
    int first;
    int width;
    Matrix levels;
  };

  struct Layout {
    std::vector<Covariate> each;
    Nodes causes = {0};  // u, as places in a row that begins with the one
    Nodes numbers;
    std::vector<std::pair<int, int>> gaps;  // a row and a covariate, row after row
  };

  // Of a change δ in one row of the design: its log density is pullᵀ δ - δᵀ curvature δ / 2.
  struct ChangeLaw {
    const Matrix& curvature;
    const Vector& pull;
  };

  template <class Visit>
  void for_each_cell(Visit visit) {
    for (const auto& [row, k] : layout_->gaps) {
      const Covariate& own = layout_->each[k];
      for (int column = own.first; column < own.first + own.width; ++column)
        visit(design_(row, column));
    }
  }

  // Draws A and Ω. Returns Q, where a row x that begins with a one has the log density -x Q xᵀ / 2.
  Matrix draw_form(Matrix squares, Random& random) const {
    const auto& [each, causes, numbers, gaps] = *layout_;
    const Index k = count(numbers);
    if (k == 0) return Matrix::Zero(squares.rows(), squares.cols());
    const double df = static_cast<double>(k) + 2 + squares(0, 0);
    squares.diagonal().array() += 1;
    const Matrix root = inverse_root(submatrix(squares, causes));
    const Matrix whitened = product(root, squares(causes, numbers));
    const Matrix factor = product(wishart_root(k, df, random),
                                  inverse_root(submatrix(squares, numbers) - gram(whitened)));
    const Matrix slopes =
        product(root.transpose(), whitened + normal_rows(count(causes), gram(factor), random));
    Matrix residual = Matrix::Zero(k, squares.cols());
    for (Index a = 0; a < k; ++a) residual(a, numbers[a]) = 1;
    for (Index a = 0; a < count(causes); ++a) residual.col(causes[a]) = -slopes.row(a).transpose();
    return gram(product(factor, residual));
  }

  // Their logarithms, up to a constant.
  std::vector<Vector> draw_shares(const Residuals& rows, Random& random) const {
    std::vector<Vector> logs;
    for (const auto& [first, width, levels] : layout_->each) {
      Vector& own = logs.emplace_back(Vector::Ones(levels.rows()));
      for (Index row = 0; row < design_.rows() && own.size() > 0; ++row) {
        Index level = 0;
        (levels.rowwise() - design_.row(row).segment(first, width))
            .rowwise()
            .squaredNorm()
            .minCoeff(&level);
        own(level) += rows.counts() == nullptr ? 1 : (*rows.counts())(row);
      }
      for (double& value : own) value = std::log(random.gamma(value));
    }
    return logs;
  }

  Vector draw_change(const Covariate& covariate, int row, const Vector& logs, ChangeLaw law,
                     Random& random) const {
    const auto& [first, width, levels] = covariate;
    if (levels.size() == 0) {
      const double precision = positive(law.curvature(first, first));
      return Vector::Constant(1,
                              law.pull(first) / precision + random.normal() / std::sqrt(precision));
    }
    // The level whose log density is largest once Gumbel noise is added.
    Vector chosen;
    double best = -infinity;
    for (Index level = 0; level < levels.rows(); ++level) {
      const Vector change = levels.row(level) - design_.row(row).segment(first, width);
      const Vector bent = law.curvature.block(first, first, width, width).lazyProduct(change);
      const double value = logs(level) + change.dot(law.pull.segment(first, width) - bent / 2) -
                           std::log(random.exponential());
      if (level > 0 && value <= best) continue;
      best = value;
      chosen = change;
    }
    return chosen;
  }

  Matrix design_;
  std::shared_ptr<const Layout> layout_;
};

}  // namespace edgewise::detail
