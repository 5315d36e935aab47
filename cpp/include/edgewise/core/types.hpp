// The matrix and index types that every header shares.
#pragma once

#include <Eigen/Core>
#include <limits>
#include <span>
#include <vector>

#if defined(_LIBCPP_VERSION) && _LIBCPP_VERSION < 160000 && \
    (_LIBCPP_VERSION < 15000 || defined(_LIBCPP_HAS_NO_INCOMPLETE_RANGES))
#error "edgewise needs std::ranges: libc++ 16, or 15 with -D_LIBCPP_ENABLE_EXPERIMENTAL"
#endif

namespace edgewise {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

/// Positions of variables, counted from zero.
using Nodes = std::vector<int>;

namespace detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline int count(std::span<const int> nodes) { return static_cast<int>(nodes.size()); }

inline Index pair_count(Index nodes) { return nodes * (nodes - 1) / 2; }

/// Place of the pair i < j when the upper triangle, without its diagonal, is read row by row.
inline Index pair_index(Index nodes, Index i, Index j) {
  return i * (2 * nodes - i - 1) / 2 + (j - i - 1);
}

}  // namespace detail
}  // namespace edgewise
