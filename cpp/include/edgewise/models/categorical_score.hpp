// The marginal pseudo-likelihood of categorical data (Pensar, Nyman, Niiranen and Corander 2017).
// It is an approximation to the evidence of a graph. Each combination of its neighbours' levels
// gives a node with r levels a Dirichlet(α, ..., α) prior, and so the term
//
//     Σ over combinations of [ log Γ(rα) - log Γ(rα + n) + Σ over levels of log Γ(α + n_l) / Γ(α)
//     ].
//
// A combination that does not occur adds nothing, so rows are grouped and no table is ever formed.
// A row counts for a node if that node's cell is there. As a neighbour's, a missing cell is one
// more level.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/kernels/score.hpp>
#include <map>
#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace edgewise {

/// A NodeScore. Its copies share the data.
class CategoricalScore {
 public:
  static constexpr int most_levels = 255;

  /// `levels` has a row for each observation. Levels count from 0, and -1 is a missing cell.
  explicit CategoricalScore(const Eigen::MatrixXi& levels, double alpha = 0.5) : alpha_(alpha) {
    detail::require(alpha > 0 && alpha < 1e6, "alpha must lie between 0 and a million");
    detail::require(levels.size() > 0 && levels.minCoeff() >= -1 && levels.maxCoeff() < most_levels,
                    "there must be data, with levels from 0 to 254, or -1 for a missing cell");
    data_ = std::make_shared<const Data>(distinct_rows(levels));
    cell_term_ = LogRising(alpha);
    const std::size_t side = *std::ranges::max_element(data_->levels) + 1;
    cells_.resize(side * side);
    totals_.resize(side);
  }

  [[nodiscard]] int nodes() const { return detail::count(data_->levels); }

  /// O(n (p + k²)) for n distinct rows and k neighbours, unless the answer is remembered.
  double gains(int node, const Nodes& neighbours, double* out) {
    Nodes key = neighbours;
    key.push_back(node);
    auto found = memory_.find(key);
    if (found == memory_.end()) {
      if (memory_.size() * (nodes() + 32) > most_remembered) memory_.clear();
      found = memory_.emplace(std::move(key), compute(node, neighbours)).first;
    }
    std::copy_n(found->second.data(), nodes(), out);
    return found->second(node);
  }

 private:
  static constexpr std::size_t most_remembered = 4'000'000;

  struct Data {
    // A missing cell has the number of levels of its column.
    Eigen::Matrix<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic> cells;
    std::vector<int> repeats;
    std::vector<int> levels;
  };

  // log Γ(base + count) - log Γ(base)
  class LogRising {
   public:
    explicit LogRising(double base = 1) : base_(base), table_(256) {
      for (int k = 1; k < 256; ++k) table_[k] = table_[k - 1] + std::log(base + k - 1);
    }
    double operator()(int count) const {
      return count < 256 ? table_[count] : std::lgamma(base_ + count) - std::lgamma(base_);
    }

   private:
    double base_;
    std::vector<double> table_;
  };

  static Data distinct_rows(const Eigen::MatrixXi& levels) {
    Data data;
    for (const auto& column : levels.colwise())
      data.levels.push_back(std::max(column.maxCoeff() + 1, 1));
    std::map<std::string, int> repeats;
    std::string cells(levels.cols(), 0);
    for (Index row = 0; row < levels.rows(); ++row) {
      for (Index j = 0; j < levels.cols(); ++j) {
        cells[j] = static_cast<char>(levels(row, j) < 0 ? data.levels[j] : levels(row, j));
      }
      ++repeats[cells];
    }
    data.cells.resize(static_cast<Index>(repeats.size()), levels.cols());
    for (const auto& [row, times] : repeats) {
      for (Index j = 0; j < levels.cols(); ++j)
        data.cells(detail::count(data.repeats), j) = static_cast<std::uint8_t>(row[j]);
      data.repeats.push_back(times);
    }
    return data;
  }

  // The gains, with the node's own term in its own place.
  Vector compute(int node, const Nodes& neighbours) {
    const LogRising total_term(alpha_ * data_->levels[node]);
    Vector result(nodes());
    group_rows(node, neighbours, -1);
    const double own = term_with(node, -1, total_term);
    for (int other = 0; other < nodes(); ++other) {
      if (other != node && !std::ranges::binary_search(neighbours, other)) {
        result(other) = term_with(node, other, total_term) - own;
      }
    }
    for (const int member : neighbours) {
      group_rows(node, neighbours, member);
      result(member) = own - term_with(node, -1, total_term);
    }
    result(node) = own;
    return result;
  }

  // Orders the rows so that each combination of the neighbours, but for `left_out`, is a run.
  void group_rows(int node, const Nodes& neighbours, int left_out) {
    const auto& cells = data_->cells;
    rows_.clear();
    for (int row = 0; row < cells.rows(); ++row) {
      if (std::cmp_less(cells(row, node), data_->levels[node])) rows_.push_back(row);
    }
    sorted_.resize(rows_.size());
    for (const int other : neighbours) {
      if (other == left_out) continue;
      Nodes places(data_->levels[other] + 2);
      for (const int row : rows_) ++places[cells(row, other) + 1];
      std::partial_sum(places.begin(), places.end(), places.begin());
      for (const int row : rows_) sorted_[places[cells(row, other)]++] = row;
      std::swap(rows_, sorted_);
    }
    ends_.clear();
    for (int place = 1; place <= detail::count(rows_); ++place) {
      const auto differs = [&](int other) {
        return other != left_out && cells(rows_[place], other) != cells(rows_[place - 1], other);
      };
      if (place == detail::count(rows_) || std::ranges::any_of(neighbours, differs)) {
        ends_.push_back(place);
      }
    }
  }

  // The node's term when the groups are split by the column `other`, or by none if that is -1.
  double term_with(int node, int other, const LogRising& total_term) {
    const std::uint8_t* own = &data_->cells(0, node);
    const std::uint8_t* split = other < 0 ? nullptr : &data_->cells(0, other);
    const int width = data_->levels[node];
    const int height = other < 0 ? 1 : data_->levels[other] + 1;
    double term = 0;
    const auto drain = [&](int line, int level) {
      term += cell_term_(std::exchange(cells_[line * width + level], 0)) -
              total_term(std::exchange(totals_[line], 0));
    };
    const auto line_of = [&](int row) -> int { return split == nullptr ? 0 : split[row]; };
    int first = 0;
    for (const int last : ends_) {
      const std::span<const int> group(&rows_[first], last - first);
      for (const int row : group) {
        cells_[line_of(row) * width + own[row]] += data_->repeats[row];
        totals_[line_of(row)] += data_->repeats[row];
      }
      if (detail::count(group) < width * height) {
        for (const int row : group) drain(line_of(row), own[row]);
      } else {
        for (int cell = 0; cell < width * height; ++cell) drain(cell / width, cell % width);
      }
      first = last;
    }
    return term;
  }

  double alpha_;
  std::shared_ptr<const Data> data_;
  LogRising cell_term_;
  std::map<Nodes, Vector> memory_;
  Nodes rows_;
  Nodes sorted_;
  Nodes ends_;
  std::vector<int> cells_;  // zero between uses, as is totals_
  std::vector<int> totals_;
};

}  // namespace edgewise
