// The choice of one node's neighbours, with its column of K integrated out.
//
// In the notation of column_gibbs.hpp, adding i to N multiplies the integral over the column by
//
//     F_i = sqrt(2π / (δ r_i)) exp(t_i² / (2 δ r_i)),
//     r_i = C_ii - C_iN M C_Ni,      t_i = d_i - C_iN M d_N.
//
// The table is [C d] under the sweep operator on N, of which it keeps the members' rows, the
// diagonal h and the last column t. For a candidate h_i = r_i; for a member h_i = -1 / r_i and the
// last column holds t_i / r_i, with r_i and t_i taken as if it had left. So each F_i costs O(1),
// and a change of membership O(p |N|).
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <numbers>

namespace edgewise::detail {

class Neighbourhood {
 public:
  explicit Neighbourhood(int nodes)
      : nodes_(nodes), diagonal_(nodes), target_(nodes), pivot_row_(nodes), weights_(nodes) {}

  /// Starts on `node`. `precision` must stay as it is for as long as the table is used.
  void open(HeldPrecision& precision, int node, const Nodes& members, LawView law) {
    precision_ = &precision;
    node_ = node;
    delta_ = (*law.inverse_scale)(node, node);
    target_ = law.inverse_scale->col(node);
    const auto sigma = precision.covariance_with(node).col(node);
    reciprocal_ = 1 / positive(sigma(node));
    diagonal_ = precision.variances() - reciprocal_ * sigma.cwiseAbs2();
    diagonal_(node) = 1;
    target_(node) = 0;
    members_.clear();
    for (const int member : members) add(member);
  }

  void flip(int other) {
    const auto place = std::ranges::find(members_, other);
    if (place == members_.end()) {
      add(other);
    } else {
      remove(static_cast<int>(place - members_.begin()));
    }
  }

  /// Writes F_i to factors[i] for first <= i < last. The entry of the node itself means nothing.
  void factors(int first, int last, double* factors) const {
    const double* diagonal = diagonal_.data();
    const double* target = target_.data();
    const double half = 0.5 / delta_;
    const double scale = 2 * std::numbers::pi / delta_;
    vectorized([=] {
      EDGEWISE_DETAIL_SIMD
      for (int i = first; i < last; ++i) {
        const double size = std::abs(diagonal[i]);
        const double reciprocal = 1 / size;
        factors[i] = std::sqrt(scale * (diagonal[i] < 0 ? size : reciprocal)) *
                     capped_exp(half * target[i] * target[i] * reciprocal);
      }
    });
  }

 private:
  void add(int other) {
    const int size = count(members_);
    if (rows_.cols() <= size) rows_.conservativeResize(nodes_, std::min(2 * size + 8, nodes_));
    const double pivot = positive(diagonal_(other));
    const Matrix& covariance = precision_->covariance_with(other);
    const double* sigma = &covariance(0, node_);
    const double* column = &covariance(0, other);
    double* row = pivot_row_.data();
    vectorized([&] {
      const int p = nodes_;
      const double along = sigma[other] * reciprocal_;
      EDGEWISE_DETAIL_SIMD
      for (int i = 0; i < p; ++i) row[i] = column[i] - along * sigma[i];
      row[node_] = 0;
      for (int a = 0; a < size; ++a) weights_(a) = row[members_[a]];
      for (int a = 0; a < size; ++a) add_scaled(row, -weights_(a), &rows_(0, a), p);
      for (int a = 0; a < size; ++a) row[members_[a]] = rows_(other, a);
      eliminate(other, pivot);
    });
    rows_.col(size) = pivot_row_ * (1 / pivot);
    rows_(other, size) = -1 / pivot;
    members_.push_back(other);
  }

  void remove(int place) {
    const int other = members_[place];
    pivot_row_ = rows_.col(place);
    rows_.col(place) = rows_.col(count(members_) - 1);
    members_[place] = members_.back();
    members_.pop_back();
    const double pivot = -positive(-diagonal_(other));
    vectorized([&] { eliminate(other, pivot); });
  }

  // The sweep on `other` if its pivot is positive, and the reverse sweep if it is negative.
  void eliminate(int other, double pivot) {
    const int p = nodes_;
    const double* row = pivot_row_.data();
    const double reciprocal = 1 / pivot;
    for (int a = 0; a < count(members_); ++a) {
      const double entry = rows_(other, a);
      add_scaled(&rows_(0, a), -entry * reciprocal, row, p);
      rows_(other, a) = entry * std::abs(reciprocal);
    }
    double* diagonal = diagonal_.data();
    double* target = target_.data();
    const double entry = target[other];
    EDGEWISE_DETAIL_SIMD
    for (int i = 0; i < p; ++i) {
      const double scaled = row[i] * reciprocal;
      diagonal[i] -= scaled * row[i];
      target[i] -= scaled * entry;
    }
    diagonal[other] = -reciprocal;
    target[other] = entry * std::abs(reciprocal);
  }

  int nodes_;
  HeldPrecision* precision_ = nullptr;
  int node_ = 0;
  double delta_ = 1;
  double reciprocal_ = 1;  // 1 / σ_j
  Nodes members_;
  Matrix rows_;  // column a is the table's row for members_[a]
  Vector diagonal_;
  Vector target_;
  Vector pivot_row_;
  Vector weights_;
};

}  // namespace edgewise::detail
