// The rows of one population, and the units in which they meet the others'.
//
// An entry of K that populations share is one partial correlation only if each K_jj is one. The
// kernel pins those diagonals, and latent values that have no scale of their own follow it. Any
// other variable j is multiplied by an s_j that is learned, so that its rows have the precision
// S K S. The prior of log s_j is normal about zero.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/chain/draws.hpp>
#include <edgewise/chain/own_sums.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/latent/rows.hpp>
#include <optional>
#include <utility>

namespace edgewise::detail {

class Member {
 public:
  /// Unless `is_pinned`, the data must have been scaled beforehand. `deviation` is that of log s_j.
  Member(LatentRows rows, bool is_pinned, double deviation)
      : rows_(std::move(rows)),
        deviation_(deviation),
        sums_(rows_.nodes()),
        own_sums_(rows_.nodes()),
        units_(Vector::Ones(rows_.nodes())) {
    for (int j = 0; j < rows_.nodes() && is_pinned; ++j) {
      if (!rows_.is_scale_free(j)) learned_.push_back(j);
    }
  }

  /// As the kernel is to see it.
  [[nodiscard]] const Scatter& scatter() const {
    return learned_.empty() ? rows_.scatter() : scaled_;
  }

  void start(Random& random) {
    rows_.start(random);
    const Scatter& own = rows_.scatter();
    for (const int j : learned_) units_(j) = std::sqrt((own.n + 1) / (own.xtx(j, j) + 0.1));
    scale();
  }

  void update(Precision& precision, Random& random) {
    rows_.update(std::array{Seat{.precision = &of_rows(precision)}}, random);
    const Scatter& own = rows_.scatter();
    for (const int j : learned_) {
      Vector products = precision.matrix().col(j).cwiseProduct(own.xtx.col(j));
      const double square = std::exchange(products(j), 0);
      const ScaleLaw law{.power = own.n, .square = square, .linear = products.dot(units_)};
      const auto log_density = [&](double t) {
        return law.log_density(t) - t * t / (2 * deviation_ * deviation_);
      };
      units_(j) =
          std::exp(slice_step(std::log(units_(j)), 2 / std::sqrt(own.n + 1), log_density, random));
    }
    scale();
  }

  void follow(Precision& precision, Random& random) { rows_.follow(of_rows(precision), random); }

  LatentRows& rows() { return rows_; }
  [[nodiscard]] std::size_t terms() const { return rows_.terms().size(); }

  /// `precision` is the kernel's, as `follow` was last shown it.
  Peer peer(std::size_t term, const Precision& precision) {
    return {.term = &*rows_.terms()[term], .precision = &(own_ ? *own_ : precision).matrix()};
  }

  void accumulate(const Graph& graph, const Precision& precision) {
    const Precision& own = own_ ? *own_ : precision;
    sums_.add(graph, own, rows_.units(own), {});
    rows_.accumulate();
  }

  /// Named as for a chain of its own. Call it once for each stored draw.
  ModelDraws draw(const Graph& graph, const Precision& precision, std::uint64_t number) {
    const Precision& own = own_ ? *own_ : precision;
    own_sums_.add(graph, own.matrix(), rows_.scatter(), 1);
    Draws one;
    append_precision(one, graph, own, rows_.units(own), rows_.scatter());
    one.model["diagonal"] = {.values = one.diagonal, .width = graph.nodes()};
    one.model["edge_values"].values = one.edge_values;
    one.model["log_likelihood"].values = one.log_likelihood;
    rows_.record(one.model, number);
    return one.model;
  }

  void persist(const Archive& archive) {
    sums_.persist(archive.within("sums"));
    own_sums_.persist(archive.within("sums.own"));
    rows_.persist(archive.within("model"));
    if (!learned_.empty()) archive.field("units", units_);
  }

 private:
  Precision& of_rows(Precision& precision) {
    if (learned_.empty()) return precision;
    own_ = precision;
    own_->rescale(units_);
    return *own_;
  }

  void scale() {
    if (learned_.empty()) return;
    const Scatter& own = rows_.scatter();
    scaled_ = {.xtx = own.xtx.cwiseProduct(units_.lazyProduct(units_.transpose())), .n = own.n};
  }

  LatentRows rows_;
  double deviation_;
  PrecisionSums sums_;
  OwnCorrelationSums own_sums_;
  Nodes learned_;
  Vector units_;                  // s
  std::optional<Precision> own_;  // S K S
  Scatter scaled_;
};

}  // namespace edgewise::detail
