// Sums over the draws from which estimates/own.hpp finds what each pair's own data say.
#pragma once

#include <cmath>
#include <edgewise/core/archive.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <vector>

namespace edgewise::detail {

/// Of some values, and of where one step of Fisher's scoring on the complete data would take them.
struct OwnSums {
  explicit OwnSums(Index size)
      : values(Vector::Zero(size)), value_squares(values), steps(values), step_squares(values) {}

  void add(Index place, double share, double value, double stepped) {
    values(place) += share * value;
    value_squares(place) += share * value * value;
    steps(place) += share * stepped;
    step_squares(place) += share * stepped * stepped;
  }

  /// False for a state of version 0.3.0 or earlier, which has none.
  bool persist(const Archive& archive) {
    if (archive.restoring() && !archive.holds("weight")) return false;
    archive.field("weight", weight);
    archive.field("values", values);
    archive.field("value_squares", value_squares);
    archive.field("steps", steps);
    archive.field("step_squares", step_squares);
    return true;
  }

  double weight = 0;
  Vector values;
  Vector value_squares;
  Vector steps;
  Vector step_squares;
};

/// With R_ij = (K U K)_ij / (n sqrt(K_ii K_jj)), the step takes a partial correlation ρ to
///
///     ρ + R_ij + ρ (R_ii + R_jj) / 2.
///
/// To first order that does not depend on K, and so not on how the prior has shrunk any pair.
class OwnCorrelationSums {
 public:
  explicit OwnCorrelationSums(int nodes) : sums_(pair_count(nodes)) {}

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
    Vector products(p);
    for (int i = 0; i + 1 < p; ++i) {
      products.setZero();
      vectorized([&] {
        for (int a = starts_[i]; a < starts_[i + 1]; ++a)
          add_scaled(products.data(), entries_[a], &data.xtx(0, places_[a]), p);
      });
      Index pair = pair_index(p, i, i + 1);
      for (int j = i + 1; j < p; ++j) {
        const double value = -precision(j, i) * roots(i) * roots(j);
        const double step =
            times_column(j, products.data()) + value * (squares(i) + squares(j)) / 2;
        sums_.add(pair++, weight, value, value + step);
      }
    }
  }

  void persist(const Archive& archive) {
    if (sums_.persist(archive)) {
      archive.field("rows", rows_);
    } else {
      sums_ = OwnSums(sums_.values.size());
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
};

}  // namespace edgewise::detail
