// Gibbs sampling of which terms are in a regression, with their coefficients integrated out.
//
// With A the terms' Gram matrix and C their products with the responses, the evidence of a
// selection depends on Z = L⁻¹ C, for L Lᵀ = A on the selected terms. A term that they already span
// cannot join them, since its coefficient would have no prior. It can take the place of one of
// them, and a move that swaps terms lets collinear ones share their probability.
#pragma once

#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/models/model.hpp>
#include <edgewise/priors/graph_prior.hpp>
#include <utility>
#include <vector>

namespace edgewise {

struct SelectionPrior {
  /// Its size odds are those of one more term among the terms that are not always kept.
  GraphPrior inclusion = GraphPrior::beta_bernoulli(1, 1);
  /// The terms that are always kept.
  Nodes kept = {};
  /// Zellner's c: the prior covariance of the coefficients is c times that of their estimate.
  double scale = 1;
};

namespace detail {

/// `Terms` has gram(a, b); cross(a), a row of C; width(), the length of that; and log_evidence(Z).
class VariableSelection {
 public:
  VariableSelection(int terms, SelectionPrior prior)
      : prior_(std::move(prior)), selected_(Vector::Zero(terms)), is_kept_(terms, 0) {
    require(prior_.scale > 0 && std::isfinite(prior_.scale),
            "the prior's scale must be positive and finite");
    for (const int term : prior_.kept) {
      require(term >= 0 && term < terms, "a kept term must be one of the terms");
      selected_(term) = is_kept_[term] = 1;
    }
    kept_ = static_cast<int>(selected_.sum());
    probabilities_ = selected_;
    inclusion_sums_ = 0 * selected_;
  }

  /// c / (1 + c)
  [[nodiscard]] double shrinkage() const { return prior_.scale / (1 + prior_.scale); }
  [[nodiscard]] double scale() const { return prior_.scale; }
  [[nodiscard]] int size() const { return count(members_); }
  [[nodiscard]] const Nodes& members() const { return members_; }
  [[nodiscard]] const Vector& selected() const { return selected_; }
  [[nodiscard]] Matrix projections() const { return projections_.topRows(size()); }

  /// ½ log |A| on the selected terms.
  [[nodiscard]] double log_root() const {
    return lower_.diagonal().head(size()).array().log().sum();
  }

  /// Factors the selected terms anew.
  template <class Terms>
  void open(const Terms& terms) {
    members_.clear();
    projections_.resize(lower_.rows(), terms.width());
    for (int term = 0; term < selected_.size(); ++term) {
      if (selected_(term) != 0 && !append(terms, term, 0)) lost_definiteness();
    }
  }

  template <class Terms>
  void update(Terms& terms, Random& random) {
    open(terms);
    const int free = static_cast<int>(selected_.size()) - kept_;
    if (free == 0) return;
    double current = log_evidence(terms);
    for (int term = 0; term < selected_.size(); ++term) {
      if (is_kept_[term] != 0) continue;
      const bool was_in = selected_(term) != 0;
      if (was_in) remove(term);
      const double without = was_in ? log_evidence(terms) : current;
      probabilities_(term) = 0;
      if (!append(terms, term, was_in ? 0 : spanned)) continue;
      const double with = was_in ? current : log_evidence(terms);
      const double odds = prior_.inclusion.size_odds(size() - 1 - kept_, free);
      probabilities_(term) = probability_from(odds * std::exp(with - without));
      const bool is_in = random.uniform() < probabilities_(term);
      if (!is_in) remove(term);
      current = is_in ? with : without;
    }
    if (size() > kept_) replace_a_member(terms, random);
  }

  /// A row for each term, zero unless it is selected, given noise with one for each member.
  [[nodiscard]] Matrix coefficients(const Matrix& noise) const {
    Matrix values = shrinkage() * projections() + std::sqrt(shrinkage()) * noise;
    Matrix result = Matrix::Zero(selected_.size(), noise.cols());
    for (int a = size() - 1; a >= 0; --a) {
      result.row(members_[a]) = values.row(a) /= lower_(a, a);
      for (int b = 0; b < a; ++b) values.row(b) -= lower_(a, b) * values.row(a);
    }
    return result;
  }

  void accumulate() { inclusion_sums_ += probabilities_; }

  void persist(const Archive& archive) {
    archive.field("selected", selected_);
    archive.field("sums.inclusion", inclusion_sums_);
  }

 private:
  // A term is spanned by others if they leave less than this share of its sum of squares.
  static constexpr double spanned = 1e-9;

  template <class Terms>
  double log_evidence(Terms& terms) const {
    const auto coefficients = static_cast<double>(size() * terms.width());
    return terms.log_evidence(projections()) - coefficients / 2 * std::log1p(prior_.scale);
  }

  template <class Terms>
  bool append(const Terms& terms, int term, double least_share) {
    const int k = size();
    if (lower_.rows() <= k) lower_.conservativeResizeLike(Matrix::Zero(2 * k + 8, 2 * k + 8));
    projections_.conservativeResize(lower_.rows(), terms.width());
    double rest = terms.gram(term, term);
    projections_.row(k) = terms.cross(term);
    for (int a = 0; a < k; ++a) {
      const double value =
          (terms.gram(members_[a], term) - lower_.row(k).head(a).dot(lower_.row(a).head(a))) /
          lower_(a, a);
      lower_(k, a) = value;
      rest -= value * value;
      projections_.row(k) -= value * projections_.row(a);
    }
    const bool can_join = rest > least_share * terms.gram(term, term);
    selected_(term) = can_join ? 1 : 0;
    if (!can_join) return false;
    projections_.row(k) /= lower_(k, k) = std::sqrt(rest);
    members_.push_back(term);
    return true;
  }

  // The later rows move up, and rotations make the factor triangular again.
  void remove(int term) {
    const int k = size();
    const auto place = static_cast<int>(std::ranges::find(members_, term) - members_.begin());
    for (int a = place; a + 1 < k; ++a) {
      Eigen::JacobiRotation<double> rotation;
      rotation.makeGivens(lower_(a + 1, a), lower_(a + 1, a + 1));
      lower_.middleRows(a + 1, k - a - 1).applyOnTheRight(a, a + 1, rotation);
      projections_.applyOnTheLeft(a, a + 1, rotation.transpose());
      lower_.row(a).head(a + 1) = lower_.row(a + 1).head(a + 1);
    }
    members_.erase(members_.begin() + place);
    selected_(term) = 0;
  }

  // Takes a random member out, and draws the term for its place from all that could fill it.
  template <class Terms>
  void replace_a_member(Terms& terms, Random& random) {
    int chosen = members_[random.below(size())];
    if (is_kept_[chosen] != 0) return;
    const int old = chosen;
    remove(old);
    double best = -infinity;
    for (int term = 0; term < selected_.size(); ++term) {
      if (selected_(term) != 0 || !append(terms, term, term == old ? 0 : spanned)) continue;
      const double key = log_evidence(terms) - std::log(random.exponential());  // Gumbel's trick
      remove(term);
      if (key <= best) continue;
      best = key;
      chosen = term;
    }
    append(terms, chosen, 0);
  }

  SelectionPrior prior_;
  Vector selected_;
  std::vector<char> is_kept_;
  int kept_ = 0;
  Nodes members_;
  Matrix lower_;
  Matrix projections_;
  Vector probabilities_;
  Vector inclusion_sums_;
};

}  // namespace detail
}  // namespace edgewise
