// Weighted sums over the iterations of a chain, in memory that does not grow with their number.
//
// For Monte Carlo errors the iterations are cut into blocks. With S the sum for an edge in a block
// and W the block's weight, the variance of p = ΣS / ΣW is about Σ(S - p W)² / (ΣW)², which needs
// only ΣS², ΣSW and ΣW².
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/kernels/kernel.hpp>

namespace edgewise::detail {

class EdgeSums {
 public:
  /// Without weights ΣSW follows from ΣS, and is not kept.
  EdgeSums(int nodes, std::uint64_t block_length, bool weighted)
      : nodes_(nodes),
        block_length_(block_length),
        edges_(Vector::Zero(pair_count(nodes))),
        open_block_(edges_),
        block_squares_(edges_),
        block_products_(Vector::Zero(weighted ? edges_.size() : 0)) {}

  void add(const Graph& graph, const StepEstimates& info) {
    const int p = nodes_;
    const double weight = info.weight;
    if (info.pair_probabilities != nullptr) {
      open_block_ += weight * *info.pair_probabilities;
    } else if (const Matrix* given = info.edge_probabilities) {
      add_both_halves(*given, weight / 2);
    } else {
      for_each_edge(graph, [&](int i, int j) { open_block_(pair_index(p, i, j)) += weight; });
    }
    open_weight_ += weight;
    if (++count_ % block_length_ == 0) close_block();
  }

  [[nodiscard]] Matrix edge_probabilities() const {
    Matrix result = Matrix::Zero(nodes_, nodes_);
    for (int i = 0; i < nodes_; ++i) {
      for (int j = i + 1; j < nodes_; ++j) {
        const Index pair = pair_index(nodes_, i, j);
        result(i, j) = result(j, i) = (edges_(pair) + open_block_(pair)) / (weight_ + open_weight_);
      }
    }
    return result;
  }

  void persist(const Archive& archive) {
    archive.field("count", count_);
    archive.field("weight", weight_);
    archive.field("edges", edges_);
    archive.field("open_edges", open_block_);
    archive.field("open_weight", open_weight_);
    archive.field("edge_squares", block_squares_);
    if (block_products_.size() > 0) archive.field("edge_products", block_products_);
    archive.field("weight_squares", weight_squares_);
  }

 private:
  // A few rows at a time, since a row alone uses one entry of each cache line that it reads.
  void add_both_halves(const Matrix& given, double weight) {
    constexpr int rows = 16;
    const int p = nodes_;
    for (int top = 0; top < p; top += rows) {
      for (int left = top; left < p; left += rows) {
        const int end = std::min(left + rows, p);
        for (int i = top; i < std::min(top + rows, p); ++i) {
          const Index before = pair_index(p, i, i + 1) - (i + 1);
          for (int j = std::max(left, i + 1); j < end; ++j) {
            open_block_(before + j) += weight * (given(j, i) + given(i, j));
          }
        }
      }
    }
  }

  void close_block() {
    edges_ += open_block_;
    weight_ += open_weight_;
    block_squares_ += open_block_.cwiseAbs2();
    if (block_products_.size() > 0) block_products_ += open_weight_ * open_block_;
    weight_squares_ += open_weight_ * open_weight_;
    open_block_.setZero();
    open_weight_ = 0;
  }

  int nodes_;
  std::uint64_t block_length_;
  std::uint64_t count_ = 0;
  double weight_ = 0;  // of the closed blocks, as is edges_
  Vector edges_;
  Vector open_block_;
  double open_weight_ = 0;
  Vector block_squares_;
  Vector block_products_;
  double weight_squares_ = 0;
};

/// Each holds the pairs, and then the diagonal if it has one.
class PrecisionSums {
 public:
  explicit PrecisionSums(int nodes)
      : partial_correlations_(Vector::Zero(pair_count(nodes))),
        precision_(Vector::Zero(pair_count(nodes) + nodes)),
        covariance_(precision_) {}

  /// Variable j is measured in `units(j)`.
  void add(const Graph& graph, const Precision& precision, const Vector& units,
           const StepEstimates& info) {
    const int p = graph.nodes();
    const double weight = info.weight;
    const Matrix& matrix = precision.matrix();
    const Matrix& mean = info.mean_precision == nullptr ? matrix : *info.mean_precision;
    const Vector roots = matrix.diagonal().cwiseSqrt().cwiseInverse();
    for_each_edge(graph, [&](int i, int j) {
      const Index pair = pair_index(p, i, j);
      precision_(pair) += weight * mean(j, i) * units(i) * units(j);
      partial_correlations_(pair) -= weight * matrix(j, i) * roots(i) * roots(j);
    });
    const Vector scales = units.cwiseInverse();
    precision_.tail(p) += weight * mean.diagonal().cwiseProduct(units.cwiseAbs2());
    covariance_.tail(p) +=
        weight * precision.covariance().diagonal().cwiseProduct(scales.cwiseAbs2());
    for (int i = 0; i + 1 < p; ++i) {
      const int length = p - i - 1;
      covariance_.segment(pair_index(p, i, i + 1), length) +=
          weight * scales(i) *
          precision.covariance().col(i).tail(length).cwiseProduct(scales.tail(length));
    }
  }

  void persist(const Archive& archive) {
    archive.field("partial_correlations", partial_correlations_);
    archive.field("precision", precision_);
    archive.field("covariance", covariance_);
  }

 private:
  Vector partial_correlations_;
  Vector precision_;
  Vector covariance_;
};

}  // namespace edgewise::detail
