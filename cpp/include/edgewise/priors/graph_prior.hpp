// Priors on graphs of the form  π(G) ∝ s(number of links) · Π over links (a, b) of w_ab.
#pragma once

#include <cmath>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/types.hpp>
#include <functional>
#include <utility>

namespace edgewise {

class GraphPrior;

namespace detail {
inline GraphPrior with_node_odds(GraphPrior prior, Vector factors);
inline const Vector& node_odds(const GraphPrior& prior);
}  // namespace detail

class GraphPrior {
 public:
  /// s(links + 1) / s(links), given `links` and the most links that a graph can have. It must be
  /// positive and finite.
  using SizeOdds = std::function<double(Index links, Index capacity)>;

  /// `pair_odds` is the symmetric matrix w, in which 0 forbids a link and infinity forces it. If it
  /// is empty, every w_ab is 1.
  explicit GraphPrior(SizeOdds size_odds, Matrix pair_odds = Matrix())
      : size_odds_(std::move(size_odds)), pair_odds_(std::move(pair_odds)) {
    detail::require(static_cast<bool>(size_odds_), "size_odds must be a function");
    detail::require(pair_odds_.rows() == pair_odds_.cols() && (pair_odds_.array() >= 0).all() &&
                        pair_odds_ == pair_odds_.transpose(),
                    "pair_odds must be a symmetric matrix with no negative entry");
  }

  /// Every graph is as likely as any other.
  static GraphPrior uniform() { return bernoulli(0.5); }

  /// Links are independent, each with the same probability.
  static GraphPrior bernoulli(double probability) {
    detail::require(probability > 0 && probability < 1,
                    "probability must lie strictly between 0 and 1");
    return GraphPrior([odds = probability / (1 - probability)](Index, Index) { return odds; });
  }

  /// Links are independent, each with its own probability; 0 forbids a link and 1 forces it.
  static GraphPrior bernoulli(const Matrix& probabilities) {
    detail::require((probabilities.array() >= 0 && probabilities.array() <= 1).all(),
                    "probabilities must lie between 0 and 1");
    return GraphPrior([](Index, Index) { return 1.0; },
                      probabilities.array() / (1 - probabilities.array()));
  }

  /// Links are independent given their common probability, which has a Beta(a, b) law.
  static GraphPrior beta_bernoulli(double a, double b) {
    detail::require(a > 0 && b > 0 && std::isfinite(a + b), "a and b must be positive and finite");
    return GraphPrior([a, b](Index links, Index capacity) {
      return (a + static_cast<double>(links)) / (b + static_cast<double>(capacity - links - 1));
    });
  }

  /// The size has a beta-binomial law, which is uniform for a = b = 1, and graphs of one size are
  /// equally likely. `log_counts(k)` is the log of the number of graphs in the family with k links.
  static GraphPrior size_based(const Vector& log_counts, double a = 1, double b = 1) {
    const GraphPrior among_all = beta_bernoulli(a, b);
    const Index most = log_counts.size() - 1;
    detail::require(most >= 1 && log_counts.allFinite(),
                    "log_counts must be finite, and two or more");
    Vector odds(most);
    for (Index k = 0; k < most; ++k) {
      odds(k) = among_all.size_odds(k, most) * static_cast<double>(most - k) /
                static_cast<double>(k + 1) * std::exp(log_counts(k) - log_counts(k + 1));
    }
    return GraphPrior([odds](Index links, Index capacity) {
      detail::require(capacity == odds.size(), "the counts are for graphs of another size");
      return odds(links);
    });
  }

  [[nodiscard]] double size_odds(Index links, Index capacity) const {
    return size_odds_(links, capacity);
  }
  [[nodiscard]] const Matrix& pair_odds() const { return pair_odds_; }

 private:
  friend GraphPrior detail::with_node_odds(GraphPrior prior, Vector factors);
  friend const Vector& detail::node_odds(const GraphPrior& prior);

  SizeOdds size_odds_;
  Matrix pair_odds_;
  Vector node_odds_;
};

namespace detail {

/// Multiplies each w_ab by factors(a) · factors(b), which are positive and finite, with no matrix.
inline GraphPrior with_node_odds(GraphPrior prior, Vector factors) {
  prior.node_odds_ = std::move(factors);
  return prior;
}

/// Those factors; empty if there are none.
inline const Vector& node_odds(const GraphPrior& prior) { return prior.node_odds_; }

}  // namespace detail

}  // namespace edgewise
