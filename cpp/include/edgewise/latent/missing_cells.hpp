// The cells that were not seen, which are missing at random.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/small_cholesky.hpp>
#include <edgewise/latent/residuals.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace edgewise::detail {

class MissingCells {
 public:
  /// NaN marks them.
  explicit MissingCells(const Matrix& values) {
    Places places{.by_column = std::vector<Nodes>(values.cols())};
    for (int j = 0; j < values.cols(); ++j) {
      for (int row = 0; row < values.rows(); ++row) {
        if (!std::isnan(values(row, j))) continue;
        places.by_column[j].push_back(row);
        places.by_row.emplace_back(row, j);
      }
    }
    std::ranges::sort(places.by_row);
    places_ = std::make_shared<const Places>(std::move(places));
  }

  [[nodiscard]] Index size() const { return std::ssize(places_->by_row); }
  [[nodiscard]] const Nodes& in_column(Index j) const { return places_->by_column[j]; }

  /// One at a time, as their column goes by. It writes their conditional means to `means`.
  static void redraw(Column& column, double* means, Random& random) {
    for (const int row : column.missing) {
      const double mean = *means++ = column.mean(row);
      const double deviation = 1 / std::sqrt(column.precision(row));
      column.set(row,
                 mean + (column.reflect ? mean - column.value(row) : deviation * random.normal()));
    }
  }

  /// If there are no lags: those of a row together, up to a number that bounds the cost.
  void redraw_by_row(Residuals& rows, Random& random) {
    const auto& cells = places_->by_row;
    if (cells.empty()) return;
    const Matrix& residuals = rows.residuals();
    std::array<double, most_together> drawn{};
    for (Index first = 0, size = 0; first < this->size(); first += size) {
      const int row = cells[first].first;
      const Matrix& precision = rows.precision(rows.dynamics().set_of(row));
      size = 1;
      while (size < most_together && first + size < this->size() &&
             cells[first + size].first == row)
        ++size;
      const auto column = [&](Index a) { return cells[first + a].second; };
      others_ = residuals.row(row);
      for (Index a = 0; a < size; ++a) others_(column(a)) = 0;
      for (Index a = 0; a < size; ++a) drawn[a] = -precision.col(column(a)).dot(others_);
      const double spread = 1 / std::sqrt(rows.weight(row));
      if (const int j = column(0); size == 1) {
        const double variance = 1 / precision(j, j);
        const double value = variance * drawn[0] + std::sqrt(variance) * spread * random.normal();
        rows.move_cell(row, j, value - residuals(row, j));
        continue;
      }
      solver_.factor(
          static_cast<int>(size), [&](int a, int b) { return precision(column(a), column(b)); },
          drawn.data());
      for (Index a = 0; a < size; ++a) drawn[a] += spread * random.normal();
      solver_.solve_upper(drawn.data());
      for (Index a = 0; a < size; ++a)
        rows.move_cell(row, column(a), drawn[a] - residuals(row, column(a)));
    }
  }

  /// Their values, row after row.
  void read(const Matrix& values, Vector& cells) const {
    for (Index k = 0; const auto& [row, j] : places_->by_row) cells(k++) = values(row, j);
  }

  void write(const Vector& cells, Matrix& values) const {
    for (Index k = 0; const auto& [row, j] : places_->by_row) values(row, j) = cells(k++);
  }

 private:
  static constexpr Index most_together = 24;

  struct Places {
    std::vector<Nodes> by_column;
    std::vector<std::pair<int, int>> by_row = {};
  };

  std::shared_ptr<const Places> places_;
  Vector others_;
  SmallCholesky solver_;
};

}  // namespace edgewise::detail
