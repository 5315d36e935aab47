// Weighted sums over the iterations of a chain, in memory that does not grow with their number.
//
// For Monte Carlo errors the iterations are cut into blocks. With S the sum for an edge in a block
// and W the block's weight, the variance of p = ΣS / ΣW is about Σ(S - p W)² / (ΣW)², which needs
// only ΣS², ΣSW and ΣW².
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/chain/listed_sums.hpp>
#include <edgewise/core/pair_values.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <optional>

namespace edgewise::detail {

class EdgeSums {
 public:
  /// Without weights ΣSW follows from ΣS, and is not kept. `is_listed` is for a kernel that lists
  /// its pairs.
  EdgeSums(int nodes, std::uint64_t block_length, bool weighted, bool is_listed = false)
      : nodes_(nodes),
        block_length_(block_length),
        edges_(is_listed ? 0 : pair_count(nodes), is_wide(nodes) && !weighted),
        open_block_(edges_),
        block_squares_(edges_),
        block_products_(weighted ? edges_.size() : 0, false) {
    if (is_listed) listed_.emplace();
  }

  void add(const Graph& graph, const StepEstimates& info) {
    const int p = nodes_;
    const double weight = info.weight;
    if (listed_) {
      listed_->add(*info.listed_pairs);
    } else if (info.pair_values != nullptr) {
      open_block_.add(weight, *info.pair_values);
    } else if (info.pair_probabilities != nullptr) {
      open_block_.add(0, open_block_.size(), weight, info.pair_probabilities->data());
    } else if (const Matrix* given = info.edge_probabilities) {
      add_both_halves(*given, weight / 2);
    } else {
      for_each_edge(graph, [&](int i, int j) { open_block_.add(pair_index(p, i, j), weight); });
    }
    open_weight_ += weight;
    if (++count_ % block_length_ == 0) close_block();
  }

  [[nodiscard]] Matrix edge_probabilities() const {
    require(!listed_, "a chain that lists its pairs has no matrix of them");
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
    archive.field("open_weight", open_weight_);
    archive.field("weight_squares", weight_squares_);
    if (listed_) {
      listed_->persist(archive, pair_count(nodes_));
      return;
    }
    edges_.persist(archive, "edges");
    open_block_.persist(archive, "open_edges");
    block_squares_.persist(archive, "edge_squares");
    if (block_products_.size() > 0) block_products_.persist(archive, "edge_products");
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
            open_block_.add(before + j, weight * (given(j, i) + given(i, j)));
          }
        }
      }
    }
  }

  void close_block() {
    if (listed_) listed_->close_block();
    edges_.add(1, open_block_);
    weight_ += open_weight_;
    block_squares_.with([&]<class T>(T* squares) {
      const T* open = open_block_.as<T>();
      for (Index k = 0, size = edges_.size(); k < size; ++k) squares[k] += open[k] * open[k];
    });
    if (block_products_.size() > 0) block_products_.add(open_weight_, open_block_);
    weight_squares_ += open_weight_ * open_weight_;
    open_block_.clear();
    open_weight_ = 0;
  }

  int nodes_;
  std::uint64_t block_length_;
  std::uint64_t count_ = 0;
  double weight_ = 0;  // of the closed blocks, as is edges_
  PairValues edges_;
  PairValues open_block_;
  double open_weight_ = 0;
  PairValues block_squares_;
  PairValues block_products_;
  double weight_squares_ = 0;
  std::optional<ListedSums> listed_;  // in place of those arrays
};

/// Each holds the pairs, and then the diagonal if it has one.
class PrecisionSums {
 public:
  explicit PrecisionSums(int nodes)
      : partial_correlations_(PairValues::of_nodes(nodes)),
        precision_(PairValues::of_nodes(nodes, nodes)),
        covariance_(precision_) {}

  /// Variable j is measured in `units(j)`. P is a Precision, or shows two such matrices.
  template <class P>
  void add(const Graph& graph, const P& precision, const Vector& units, const StepEstimates& info) {
    const int p = graph.nodes();
    const double weight = info.weight;
    const Matrix& matrix = precision.matrix();
    const Matrix& mean = info.mean_precision == nullptr ? matrix : *info.mean_precision;
    const Vector roots = matrix.diagonal().cwiseSqrt().cwiseInverse();
    for_each_edge(graph, [&](int i, int j) {
      const Index pair = pair_index(p, i, j);
      precision_.add(pair, weight * mean(j, i) * units(i) * units(j));
      partial_correlations_.add(pair, -weight * matrix(j, i) * roots(i) * roots(j));
    });
    const Vector scales = units.cwiseInverse();
    Vector terms = mean.diagonal().cwiseProduct(units.cwiseAbs2());
    precision_.add(pair_count(p), p, weight, terms.data());
    terms = precision.covariance().diagonal().cwiseProduct(scales.cwiseAbs2());
    covariance_.add(pair_count(p), p, weight, terms.data());
    for (int i = 0; i + 1 < p; ++i) {
      const int length = p - i - 1;
      terms.head(length) =
          precision.covariance().col(i).tail(length).cwiseProduct(scales.tail(length));
      covariance_.add(pair_index(p, i, i + 1), length, weight * scales(i), terms.data());
    }
  }

  void persist(const Archive& archive) {
    partial_correlations_.persist(archive, "partial_correlations");
    precision_.persist(archive, "precision");
    covariance_.persist(archive, "covariance");
  }

 private:
  PairValues partial_correlations_;
  PairValues precision_;
  PairValues covariance_;
};

}  // namespace edgewise::detail
