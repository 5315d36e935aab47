// The data of the examples, and their output.
#pragma once

#include <edgewise/core/random.hpp>
#include <exception>
#include <iostream>

namespace ew = edgewise;

inline constexpr int n = 500;
inline constexpr int p = 4;

/// Four steps of an autoregression, whose graph is the path 0 - 1 - 2 - 3. The middle edge is the
/// weakest.
inline ew::Matrix simulated_rows(ew::Random& random) {
  ew::Matrix x = ew::Matrix::NullaryExpr(n, p, [&] { return random.normal(); });
  for (int j = 1; j < p; ++j) x.col(j) += (j == 2 ? 0.3 : 0.6) * x.col(j - 1);
  return x;
}

inline void print_probable_edges(const ew::Matrix& probabilities) {
  for (int i = 0; i < p; ++i) {
    for (int j = i + 1; j < p; ++j) {
      if (probabilities(i, j) > 0.5) std::cout << i << " - " << j << "\n";
    }
  }
}

inline int failure(const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
