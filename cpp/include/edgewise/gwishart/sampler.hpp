// Draws from W_G(b, D) on a fixed graph.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/random.hpp>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/completion.hpp>
#include <edgewise/gwishart/component_proposal.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise {

enum class DrawMethod : std::uint8_t {
  /// Rejection, unless a pilot finds that fewer than 1 in 10,000 proposals pass; then Gibbs.
  automatic,
  /// Exact and independent draws. Nothing is rejected on a decomposable graph.
  rejection,
  /// A Markov chain that has the law as its limit: 200 sweeps, then 10 for each draw.
  gibbs,
  /// An approximation: the completed inverse of a Wishart draw (Lenkoski 2013). Its mean is nearly
  /// right, but its spread is too wide unless the graph is a union of separate cliques.
  completion,
};

class GWishartSampler {
 public:
  GWishartSampler(GWishart law, Graph graph, Random& random,
                  DrawMethod method = DrawMethod::automatic)
      : law_(std::move(law)), graph_(std::move(graph)), method_(method) {
    detail::require_same_size(graph_, law_.inverse_scale());
    if (method_ == DrawMethod::completion) {
      proposals_ = detail::component_proposals(law_, complete_graph());
    } else if (method_ != DrawMethod::gibbs) {
      proposals_ = detail::component_proposals(law_, graph_);
    }
    if (method_ == DrawMethod::automatic) {
      method_ = rejection_is_feasible(random) ? DrawMethod::rejection : DrawMethod::gibbs;
    }
  }

  /// The method in use; never `automatic`.
  [[nodiscard]] DrawMethod method() const { return method_; }

  Matrix draw(Random& random) {
    if (method_ == DrawMethod::gibbs) return continue_chain(random);
    Matrix precision(graph_.nodes(), graph_.nodes());
    if (!detail::draw_exactly(proposals_, random, attempts, precision)) {
      throw NumericalError(
          "rejection sampling accepted none of a million proposals: the graph is too far from "
          "decomposable; use the Gibbs method");
    }
    if (method_ == DrawMethod::rejection) return precision;
    return detail::completed_precision(detail::inverse(precision), graph_);
  }

 private:
  static constexpr std::int64_t attempts = 1'000'000;

  [[nodiscard]] Graph complete_graph() const {
    Graph graph(graph_.nodes());
    for (int j = 0; j < graph.nodes(); ++j) {
      for (int i = 0; i < j; ++i) graph.set_edge(i, j);
    }
    return graph;
  }

  bool rejection_is_feasible(Random& random) {
    return std::ranges::all_of(proposals_, [&](detail::ComponentProposal& proposal) {
      return proposal.is_complete() ||
             detail::log_mean_weight(proposal, random, 500).value > std::log(1e-4);
    });
  }

  Matrix continue_chain(Random& random) {
    const detail::LawView law = detail::view(law_);
    if (!chain_) {
      // From a diagonal start the chain is slow to find a law that is concentrated far from it.
      chain_.emplace(law.df * detail::completed_precision(law_.inverse_scale(), graph_));
      gibbs_.sweep(*chain_, graph_, law, random, 200);
    }
    gibbs_.sweep(*chain_, graph_, law, random, 10);
    return chain_->matrix();
  }

  GWishart law_;
  Graph graph_;
  DrawMethod method_;
  std::vector<detail::ComponentProposal> proposals_;
  detail::ColumnGibbs gibbs_;
  std::optional<Precision> chain_;
};

}  // namespace edgewise
