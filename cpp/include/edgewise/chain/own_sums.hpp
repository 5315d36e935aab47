// Sums over the draws from which estimates/own.hpp finds what each pair's own data say.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/pair_values.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <vector>

namespace edgewise::detail {

/// Of some values, and of where one step of Fisher's scoring on the complete data would take them.
struct OwnSums {
  explicit OwnSums(Index size, bool is_single = false)
      : values(size, is_single), value_squares(values), steps(values), step_squares(values) {}

  void add(Index place, double share, double value, double stepped) {
    values.add(place, share * value);
    value_squares.add(place, share * value * value);
    steps.add(place, share * stepped);
    step_squares.add(place, share * stepped * stepped);
  }

  /// False for a state of version 0.3.0 or earlier, which has none.
  bool persist(const Archive& archive) {
    if (archive.restoring() && !archive.holds("weight")) return false;
    archive.field("weight", weight);
    values.persist(archive, "values");
    value_squares.persist(archive, "value_squares");
    steps.persist(archive, "steps");
    step_squares.persist(archive, "step_squares");
    return true;
  }

  double weight = 0;
  PairValues values;
  PairValues value_squares;
  PairValues steps;
  PairValues step_squares;
};

/// With R_ij = (K U K)_ij / (n sqrt(K_ii K_jj)), the step takes a partial correlation ρ to
///
///     ρ + R_ij + ρ (R_ii + R_jj) / 2.
///
/// To first order that does not depend on K, and so not on how the prior has shrunk any pair.
class OwnCorrelationSums {
 public:
  explicit OwnCorrelationSums(int nodes) : sums_(pair_count(nodes), is_wide(nodes)) {}

  void add(const Graph& graph, const Matrix& precision, const Scatter& data, double weight) {
    sums_.weight += weight;
    rows_ += weight * data.n;
    if (data.n <= 0) return;
    const int p = graph.nodes();
    const Vector roots = precision.diagonal().cwiseSqrt().cwiseInverse();
    gather(graph, precision, roots / std::sqrt(data.n));
    Vector squares = Vector::Zero(p);
    for (int j = 0; j < p; ++j) {
      for (int a = starts_[j]; a < starts_[j + 1]; ++a)
        squares(j) += entries_[a] * times_column(j, &data.xtx(0, places_[a]));
    }
    Vector steps(p);
    for (int top = 0; top + 1 < p; top += panel) {
      find_residuals(top, data.xtx);
      for (int i = top; i < std::min(top + panel, p - 1); ++i) {
        for (int j = i + 1; j < p; ++j) steps(j) = residuals_[Index{j} * panel + i - top];
        const Index before = pair_index(p, i, i + 1) - (i + 1);
        for (const int j : graph.neighbours(i)) {
          if (j < i) continue;
          const double value = -precision(j, i) * roots(i) * roots(j);
          steps(j) += value * (1 + (squares(i) + squares(j)) / 2);
          sums_.values.add(before + j, weight * value);
          sums_.value_squares.add(before + j, weight * value * value);
        }
        auto own = steps.tail(p - 1 - i);
        sums_.steps.add(before + i + 1, own.size(), weight, own.data());
        own = own.cwiseAbs2();
        sums_.step_squares.add(before + i + 1, own.size(), weight, own.data());
      }
    }
  }

  void persist(const Archive& archive) {
    if (sums_.persist(archive)) {
      archive.field("rows", rows_);
    } else {
      sums_ = OwnSums(sums_.values.size(), sums_.values.is_single());
      rows_ = 0;
    }
  }

 private:
  // The entries of K that are not zero, with each column multiplied by its factor.
  void gather(const Graph& graph, const Matrix& precision, const Vector& factors) {
    starts_.assign(1, 0);
    places_.clear();
    entries_.clear();
    for (int j = 0; j < graph.nodes(); ++j) {
      places_.push_back(j);
      places_.insert(places_.end(), graph.neighbours(j).begin(), graph.neighbours(j).end());
      for (int a = starts_.back(); a < count(places_); ++a)
        entries_.push_back(precision(places_[a], j) * factors(j));
      starts_.push_back(count(places_));
    }
  }

  // R between a panel of variables and each later one, which has a panel of `residuals_`.
  void find_residuals(int top, const Matrix& scatter) {
    const auto p = static_cast<int>(scatter.rows());
    products_.resize(Index{p} * panel);
    residuals_.resize(products_.size());
    column_.resize(p);
    for (int i = top; i < std::min(top + panel, p); ++i) {
      terms_.clear();
      for (int a = starts_[i]; a < starts_[i + 1]; ++a)
        terms_.add(entries_[a], &scatter(0, places_[a]));
      terms_.write(column_.data(), p);
      for (Index k = 0; k < p; ++k) products_[k * panel + i - top] = column_[k];
    }
    with_widest_lanes([&]<class L>(L) {
      for (Index j = top + 1; j < p; ++j) {
        for (int k = 0; k < panel; k += L::count) {
          typename L::Pack sum = {};
          for (int a = starts_[j]; a < starts_[j + 1]; ++a)
            sum += *L::at(&products_[Index{places_[a]} * panel + k]) * entries_[a];
          *L::at(&residuals_[j * panel + k]) = sum;
        }
      }
    });
  }

  [[nodiscard]] double times_column(int j, const double* vector) const {
    double total = 0;
    for (int a = starts_[j]; a < starts_[j + 1]; ++a) total += entries_[a] * vector[places_[a]];
    return total;
  }

  OwnSums sums_;
  double rows_ = 0;
  Nodes starts_;
  Nodes places_;
  std::vector<double> entries_;
  Combination terms_;
  Panels column_;
  Panels products_;
  Panels residuals_;
};

}  // namespace edgewise::detail
