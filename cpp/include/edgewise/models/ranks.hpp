// All that the rank likelihood knows of a column: the order of its cells, and which are missing.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/random.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct Ranks {
  /// NaN marks a missing cell.
  explicit Ranks(const Vector& cells) {
    for (int row = 0; row < cells.size(); ++row)
      (std::isnan(cells(row)) ? missing : rows).push_back(row);
    require(!rows.empty(), "every column of the data must have a cell that is not missing");
    std::ranges::sort(rows, {}, [&](int row) { return std::pair(cells(row), row); });
    const int size = count(rows);
    for (int k = 1; k <= size; ++k) {
      if (k == size || cells(rows[k]) != cells(rows[k - 1])) ends.push_back(k);
    }
  }

  [[nodiscard]] int levels() const { return count(ends); }

  /// The rows of the levels from `first` to before `last`, as far as there are levels.
  [[nodiscard]] std::span<const int> between(int first, int last) const {
    const auto start = [&](int level) {
      return level == 0 ? 0 : ends[std::min(level, levels()) - 1];
    };
    return std::span(rows).subspan(start(first), start(last) - start(first));
  }

  /// Gives the observed cells a sorted normal sample, with their ties in random order.
  void fill(double* column, Random& random) const {
    std::vector<double> values(rows.size());
    for (double& value : values) value = random.normal();
    std::ranges::sort(values);
    int first = 0;
    for (const int end : ends) {
      Nodes order(end - first);
      permute(order, random);
      for (int k = first; k < end; ++k) column[rows[k]] = values[first + order[k - first]];
      first = end;
    }
  }

  Nodes rows;  ///< those observed, by level
  Nodes ends;  ///< of each level among them
  Nodes missing;
};

}  // namespace edgewise::detail
