// The whole inverse of a K that is zero off a sparse graph, in far less than p³.
//
// Nodes of few neighbours are eliminated, the fewest first, until a dense *core* is left, which is
// inverted as it is. They then come back in the reverse order. Each is a regression on the
// neighbours that it had when it left, so its column of Σ is a sum of theirs.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/columns.hpp>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/parallel.hpp>
#include <edgewise/graph/graph.hpp>
#include <vector>

namespace edgewise::detail {

class SparseInverse {
 public:
  /// Writes an exactly symmetric Σ, and returns log |K|. `held` is only worked in.
  double invert(const Matrix& precision, const Graph& graph, Matrix& covariance, HeldMatrix& held,
                int threads) {
    const int p = graph.nodes();
    open(precision, graph);
    const int core = eliminate_few();
    double log_determinant = invert_core(core, covariance, held, threads);
    for (int first = core; first < p; first += block)
      bring_back(first, std::min(first + block, p), covariance);
    for (int place = core; place < p; ++place) log_determinant += std::log(pivots_[order_[place]]);
    parallel_ranges(p, useful_threads(threads, Index{p} * p, 100'000), [&](int first, int last) {
      std::vector<double> column(p);
      for (int j = first; j < last; ++j) {
        std::copy_n(&covariance(0, j), p, column.begin());
        gather(column.data(), places_, &covariance(0, j));
      }
    });
    return log_determinant;
  }

 private:
  struct Entry {
    int other;
    double value;
  };

  static constexpr int block = 2 * panel;

  void open(const Matrix& precision, const Graph& graph) {
    const int p = graph.nodes();
    rows_.resize(p);
    pivots_.resize(p);
    for (int j = 0; j < p; ++j) {
      pivots_[j] = precision(j, j);
      // What a row of the core has grown to would else stay with it.
      if (rows_[j].capacity() > 64) rows_[j] = std::vector<Entry>();
      rows_[j].clear();
      for (const int i : graph.neighbours(j))
        rows_[j].push_back({.other = i, .value = precision(i, j)});
    }
    scaled_.assign(p, 0);
    seen_by_.assign(p, -1);
    places_.assign(p, -1);
    order_.resize(p);
    gained_ = 0;
  }

  // Gives each node its place, with the core first and then in the order of their return. Returns
  // the size of the core.
  int eliminate_few() {
    const int p = count(order_);
    int left = p;
    // The entries that the neighbours gain must stay small beside Σ itself.
    const Index room = std::max<Index>(Index{p} * p / 16, 100'000);
    for (int most = 1; most <= 4 + left / 8; most += 1 + most / 8) {
      for (int node = 0; node < p && gained_ < room; ++node) {
        if (places_[node] >= 0 || std::ssize(rows_[node]) > most) continue;
        eliminate(node);
        order_[places_[node] = --left] = node;
      }
    }
    for (int node = 0, place = 0; node < p; ++node) {
      if (places_[node] < 0) order_[places_[node] = place++] = node;
    }
    return left;
  }

  void eliminate(int node) {
    const std::vector<Entry>& own = rows_[node];
    const double scale = 1 / std::sqrt(positive(pivots_[node]));
    for (const auto& [other, value] : own) scaled_[other] = scale * value;
    for (const auto& [other, unused] : own) {
      std::vector<Entry>& row = rows_[other];
      const double weight = scaled_[other];
      pivots_[other] -= weight * weight;
      std::size_t gone = 0;
      for (std::size_t k = 0; k < row.size(); ++k) {
        row[k].value -= weight * scaled_[row[k].other];
        seen_by_[row[k].other] = other;
        gone = row[k].other == node ? k : gone;
      }
      row[gone] = row.back();
      std::size_t size = row.size() - 1;
      row.resize(size + own.size());
      seen_by_[other] = other;
      for (const Entry& each : own) {
        row[size] = {.other = each.other, .value = -weight * scaled_[each.other]};
        size += seen_by_[each.other] == other ? 0 : 1;
      }
      gained_ += static_cast<Index>(size + own.size() - row.size());
      row.resize(size);
    }
    for (const Entry& each : own) scaled_[each.other] = 0;
  }

  // From here on each node has its own column of `covariance`, but the rows are by place.
  double invert_core(int size, Matrix& covariance, HeldMatrix& held, int threads) {
    if (size == 0) return 0;
    auto core = covariance.topLeftCorner(size, size);
    core.setZero();
    for (int b = 0; b < size; ++b) {
      core(b, b) = pivots_[order_[b]];
      for (const auto& [other, value] : rows_[order_[b]]) core(places_[other], b) = value;
    }
    const double log_determinant = detail::invert(core, held, threads);
    for (int b = size - 1; b >= 0 && order_[b] > b; --b)
      covariance.col(order_[b]).head(size) = core.col(b);
    return log_determinant;
  }

  // A few at a time, so that their rows are written in whole cache lines.
  void bring_back(int first, int end, Matrix& covariance) {
    stop_if_asked();
    for (int place = first; place < end; ++place) {
      const int node = order_[place];
      const double variance = 1 / pivots_[node];
      terms_.clear();
      for (const auto& [other, value] : rows_[node])
        terms_.add(-value * variance, &covariance(0, other));
      terms_.write(&covariance(0, node), first);
    }
    for (int row = 0; row < first; ++row) {
      double* target = &covariance(0, order_[row]);
      for (int place = first; place < end; ++place) target[place] = covariance(row, order_[place]);
    }
    for (int place = first; place < end; ++place) {
      const int node = order_[place];
      for (int row = first; row <= place; ++row) {
        double total = row == place ? 1 : 0;
        for (const auto& [other, value] : rows_[node]) total -= value * covariance(row, other);
        covariance(place, order_[row]) = covariance(row, node) = total / pivots_[node];
      }
    }
  }

  std::vector<std::vector<Entry>> rows_;  // off the diagonal; those of a node that has left stay
  std::vector<double> pivots_;
  std::vector<double> scaled_;  // the row of the node that leaves, and zero elsewhere
  Nodes seen_by_;               // the last node that was found to have an entry for each
  Nodes places_;
  Nodes order_;  // the node at each place
  Index gained_ = 0;
  Combination terms_;
};

}  // namespace edgewise::detail
