// What the factors of several populations have in common. The prior mean of a population's loadings
// is A C, where all have the same C:
//
//     C_kj ~ Normal(0, 1),      A_kl ~ Normal(0, 1 / q),   for q factors.
//
// So a factor may be stronger in one population, or turned, at little cost. If each had to pay for
// all its loadings, one dense graph, which they share, would often be the cheaper explanation.
#pragma once

#include <cmath>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/canonical_normal.hpp>
#include <edgewise/core/product.hpp>
#include <span>

namespace edgewise::detail {

class CommonLoadings {
 public:
  /// One population's. Row k of its loadings has the precision K / widths(k).
  struct View {
    CommonLoadings* own;
    const Matrix* loadings;
    const Vector* widths;
    const Matrix* precision;
  };

  CommonLoadings(Index factors, Index nodes)
      : mixing_(Matrix::Identity(factors, factors)), common_(Matrix::Zero(factors, nodes)) {}

  [[nodiscard]] Matrix mean() const { return product(mixing_, common_); }

  /// Divides row k of A by √square, unless its prior rejects that.
  bool try_shrink(Index k, double square, Random& random) {
    const auto q = static_cast<double>(mixing_.rows());
    if (!accepts(-q / 2 * (std::log(square) + mixing_.row(k).squaredNorm() * (1 / square - 1)),
                 random))
      return false;
    mixing_.row(k) /= std::sqrt(square);
    return true;
  }

  /// Redraws C, of which each population keeps a copy, and then each A.
  static void update(std::span<const View> all, Random& random) {
    const Index p = all[0].loadings->cols();
    for (Index l = 0; l < all[0].loadings->rows(); ++l) {
      CanonicalNormal law{.precision = Matrix::Identity(p, p),
                          .pull = -all[0].own->common_.row(l).transpose()};
      for (const auto& [own, loadings, widths, precision] : all) {
        const Vector weights = own->mixing_.col(l).cwiseQuotient(*widths);
        const Vector left = (*loadings - own->mean()).transpose().lazyProduct(weights);
        law.add({.precision = weights.dot(own->mixing_.col(l)) * *precision,
                 .pull = precision->lazyProduct(left)});
      }
      const Vector change = law.draw(random);
      for (const View& view : all) view.own->common_.row(l) += change.transpose();
    }
    for (const View& view : all) view.own->redraw_mixing(view, random);
  }

  void persist(const Archive& archive) {
    archive.field("mixing", mixing_);
    archive.field("common", common_);
  }

 private:
  void redraw_mixing(const View& view, Random& random) {
    const Matrix weighed = product(common_, *view.precision);
    const Matrix inner = product(weighed, common_.transpose());
    for (Index k = 0; k < mixing_.rows(); ++k) {
      const double width = (*view.widths)(k);
      CanonicalNormal law{.precision = inner / width,
                          .pull = weighed.lazyProduct(view.loadings->row(k).transpose()) / width};
      law.precision.diagonal().array() += static_cast<double>(mixing_.rows());
      mixing_.row(k) = law.draw(random).transpose();
    }
  }

  Matrix mixing_;  // A
  Matrix common_;  // C
};

}  // namespace edgewise::detail
