// One node's column of K, integrated out while its neighbours N are chosen, and then redrawn.
//
// In the notation of column_law.hpp, adding i to N multiplies the integral over the column by
//
//     F_i = sqrt(2π / (δ r_i)) exp(t_i² / (2 δ r_i)),
//     r_i = C_ii - C_iN M C_Ni,      t_i = d_i - C_iN M d_N.
//
// With M = AᵀA, the table has a row for each member. Its column is A C_Ni for a candidate i, and
// that of A for a member. Beside it are h_i = r_i and t_i for a candidate; for a member they are
// -1 / r_i and -t_i / r_i, taken as if it had left. So each F_i costs O(1). A member joins by a
// step of Cholesky's method and leaves by a Householder reflection, each in O(p |N|).
//
// A member may bring a normal factor on its entry, a `Pull`. That adds curvature / δ to its C_ii
// and the slope to its d_i, in the table alone.
//
// A *narrow* turn changes only the entries between the node and the later ones. It needs Σ only on
// those, which is the inverse of K there less a part that the turn does not change. With f the
// node's column of that part, all is as above but that d gains δ w, and u gains w, where
//
//     w = C f = -σ / σ_j - C k.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/held_matrix.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <edgewise/gwishart/pull.hpp>
#include <numbers>
#include <vector>

namespace edgewise::detail {

class Neighbourhood {
 public:
  /// Takes `node` out of Σ, which leaves C there until `redraw`. `pull_of(node, member)` gives the
  /// factor of each member.
  template <class Pulls = NoPulls>
  void open(HeldMatrix& covariance, int node, const Nodes& members, const SweepLaw& law,
            const Pulls& pull_of = {}) {
    former_ = members;
    take_out(covariance, node, 0, law);
    for (const int member : former_) add(member, pull_of(node, member));
  }

  /// The same for a narrow turn, after which Σ holds only on the later nodes.
  template <class Pulls>
  void open_narrow(HeldMatrix& covariance, int node, const Nodes& members, const SweepLaw& law,
                   const Matrix& precision, const Pulls& pull_of) {
    former_.assign(std::ranges::upper_bound(members, node), members.end());
    covariance.forget_before(node);
    take_out(covariance, node, node + 1, law);
    find_shift(precision);
    for (const int member : former_) add(member, pull_of(node, member));
  }

  /// The first node that may be a member. The table means nothing before it.
  [[nodiscard]] int first_candidate() const { return first_candidate_; }

  [[nodiscard]] int node() const { return node_; }

  /// A member that leaves is followed no further: its factor stays as it is, and it cannot rejoin.
  void flip(int other, const Pull& pull = {}) {
    const auto place = std::ranges::find(members_, other);
    if (place == members_.end()) {
      reserve(count(members_) + 1);
      covariance_->read_column(other, column(count(members_)));
      add(other, pull);
    } else {
      remove(static_cast<int>(place - members_.begin()));
    }
  }

  /// The table as plain values, padded to whole chunks. The node's own entry means nothing.
  struct Entries {
    const double* diagonal;
    const double* target;
    double half;   // 1 / 2δ
    double scale;  // 2π / δ

    /// F_i · sqrt(above / below), with one division and one root for both.
    [[nodiscard]] double factor(int i, double above = 1, double below = 1) const {
      const double size = std::abs(diagonal[i]);
      const double both = 1 / (size * below);
      const double reciprocal = both * below;
      return std::sqrt(scale * above * (both * size) * (diagonal[i] < 0 ? size : reciprocal)) *
             capped_exp(half * target[i] * target[i] * reciprocal);
    }
  };

  [[nodiscard]] Entries entries() const {
    return {.diagonal = diagonal_.data(),
            .target = target_.data(),
            .half = 0.5 / delta_,
            .scale = 2 * std::numbers::pi / delta_};
  }

  [[nodiscard]] double delta() const { return delta_; }

  /// Writes F_i to factors[i] for first <= i < last.
  void factors(int first, int last, double* factors) const {
    with_widest_lanes([=, table = entries()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = first; i < last; ++i) factors[i] = table.factor(i);
    });
  }

  /// Draws the column on the present members, and puts the node back into Σ. With `overrelaxes`,
  /// the Schur complement tends to the other side of its law.
  void redraw(Precision& precision, bool overrelaxes, Random& random) {
    const int size = count(members_);
    const double deviation = 1 / std::sqrt(delta_);
    for (int a = 0; a < size; ++a) weights_[a] = deviation * random.normal();
    for (int a = 0; a < size; ++a) {
      double value = target_[members_[a]] / delta_;
      for (int b = 0; b < size; ++b) value += weights_[b] * row(b)[members_[a]];
      work_[a] = value;
    }
    std::copy_n(work_.begin(), size, weights_.begin());
    const double schur = (overrelaxes ? opposite_chi_squared(delta_ / variance_, df_, random)
                                      : random.chi_squared(df_)) /
                         delta_;
    double* u = work_.data();
    const auto keep = [=]<class L>(L) {
      return [=](Index i, const auto& sum) { *L::at(u + i) = sum; };
    };
    if (first_candidate_ == 0) {
      with_widest_lanes([&]<class L>(L) {
        combine<L>(0, length_, terms(columns_), weights_.data(), clear, keep(L()));
      });
      u[node_] = -1;
      precision.set_column(node_, former_, members_, weights_.data(), schur, variance_, u);
    } else {
      with_widest_lanes([&]<class L>(L) {
        combine<L>(
            first_, length_, terms(columns_), weights_.data(),
            [w = shift_.data()](Index i, auto& sum) { sum = *L::at(w + i); }, keep(L()));
      });
      std::fill(u + first_, u + first_candidate_, 0);
      write_narrow(precision.precision_, schur, u);
    }
    covariance_->update(1 / schur, u);
  }

 private:
  double* row(int a) { return &rows_[static_cast<std::size_t>(a) * length_]; }
  double* column(int a) { return &columns_[static_cast<std::size_t>(a) * length_]; }

  [[nodiscard]] Terms terms(const Panels& vectors) const {
    return {.entries = vectors.data() + first_, .count = count(members_), .stride = length_};
  }

  // Leaves σ in `sigma_`, the columns of the former members read, and a table without members.
  void take_out(HeldMatrix& covariance, int node, int first_candidate, const SweepLaw& law) {
    covariance_ = &covariance;
    node_ = node;
    first_candidate_ = first_candidate;
    first_ = covariance.first();
    length_ = covariance.length();
    df_ = law.df;
    delta_ = law(node, node);
    for (Panels* each : {&sigma_, &work_, &is_candidate_}) each->resize(length_);
    covariance.read_column(node, sigma_.data());
    variance_ = positive(sigma_[node]);
    const auto fill = [&](Panels& values, const double* given, double elsewhere) {
      values.resize(in_chunks(length_));
      std::fill(values.begin() + first_, values.begin() + first_candidate, elsewhere);
      const auto end = given == nullptr ? first_candidate : static_cast<int>(law.size);
      if (given != nullptr)
        std::copy(given + first_candidate, given + end, &values[first_candidate]);
      std::fill(values.begin() + end, values.end(), elsewhere);
      values[node] = elsewhere;
    };
    std::fill(sigma_.begin() + first_, sigma_.begin() + first_candidate, 0);
    covariance.update(-1 / variance_, sigma_.data());
    fill(diagonal_, covariance.diagonal().data(), 1);
    fill(target_, law.pairs == nullptr ? nullptr : &(*law.pairs)(0, node), 0);
    std::fill(is_candidate_.begin() + first_, is_candidate_.begin() + first_candidate, 0);
    std::fill(is_candidate_.begin() + first_candidate, is_candidate_.end(), 1);
    members_.clear();
    reserve(count(former_));
    covariance.read_columns(former_, columns_.data());
  }

  void find_shift(const Matrix& precision) {
    shift_.resize(length_);
    for (int a = 0; a < count(former_); ++a) weights_[a] = -precision(former_[a], node_);
    Terms former = terms(columns_);
    former.count = count(former_);
    with_widest_lanes([&]<class L>(L) {
      combine<L>(
          first_, length_, former, weights_.data(),
          [sigma = sigma_.data(), scale = -1 / variance_](Index i, auto& sum) {
            sum = *L::at(sigma + i) * scale;
          },
          [w = shift_.data(), t = target_.data(), is_candidate = is_candidate_.data(),
           delta = delta_](Index i, auto& sum) {
            *L::at(w + i) = sum *= *L::at(is_candidate + i);
            *L::at(t + i) += sum * delta;
          });
    });
  }

  // K_jj changes as γ + (k + f)ᵀ C (k + f) does. The old u is -σ / σ_j.
  void write_narrow(Matrix& precision, double schur, const double* u) const {
    const auto both = [&](int i) { return u[i] - sigma_[i] / variance_; };
    double change = schur - 1 / variance_;
    for (const int i : former_) {
      change -= precision(i, node_) * both(i);
      precision(i, node_) = precision(node_, i) = 0;
    }
    for (int a = 0; a < count(members_); ++a) {
      change += weights_[a] * both(members_[a]);
      precision(members_[a], node_) = precision(node_, members_[a]) = weights_[a];
    }
    precision(node_, node_) = positive(precision(node_, node_) + change);
  }

  static constexpr auto clear = []<class Pack>(Index, Pack& sum) { sum = Pack{}; };

  void reserve(int members) {
    const auto needed = static_cast<std::size_t>(std::max(members, 1)) * length_;
    if (rows_.size() >= needed) return;
    rows_.resize(needed);
    columns_.resize(needed);
    weights_.resize(length_);
  }

  // Its column of C must have been read.
  void add(int other, const Pull& pull) {
    stop_if_asked();
    const int size = count(members_);
    const double scale = 1 / std::sqrt(positive(diagonal_[other] + pull.curvature / delta_));
    const double along = (target_[other] + pull.slope) * scale;
    const double* source = column(size);
    for (int a = 0; a < size; ++a) weights_[a] = -row(a)[other];
    double* added = row(size);
    with_widest_lanes([&]<class L>(L) {
      combine<L>(
          first_, length_, terms(rows_), weights_.data(),
          [=, is_candidate = is_candidate_.data()](Index i, auto& sum) {
            sum = *L::at(source + i) * *L::at(is_candidate + i);
          },
          [=, h = diagonal_.data(), t = target_.data()](Index i, auto& sum) {
            *L::at(added + i) = sum *= scale;
            *L::at(h + i) -= sum * sum;
            *L::at(t + i) -= sum * along;
          });
    });
    for (int a = 0; a < size; ++a) row(a)[other] = 0;
    added[other] = scale;
    diagonal_[other] = -scale * scale;
    target_[other] = -scale * along;
    is_candidate_[other] = 0;
    members_.push_back(other);
  }

  // The reflection turns the member's column into the last row alone, which is then dropped.
  void remove(int place) {
    const int other = members_[place];
    const int last = count(members_) - 1;
    double norm = 0;
    for (int a = 0; a <= last; ++a) norm += row(a)[other] * row(a)[other];
    const double scale = 1 / std::sqrt(positive(norm));
    for (int a = 0; a <= last; ++a) weights_[a] = scale * row(a)[other];
    const double along = -target_[other] * scale;
    // Either sign is valid. It must not change at zero, where rounding would decide it.
    const double sign = weights_[last] < -0.5 ? -1 : 1;
    const double share = -1 / (1 + sign * weights_[last]);
    with_widest_lanes([&]<class L>(L) {
      const Index stride = length_;
      combine<L>(first_, length_, terms(rows_), weights_.data(), clear,
                 [=, h = diagonal_.data(), t = target_.data(), mirror = work_.data(),
                  end = row(last)](Index i, const auto& dropped) {
                   *L::at(h + i) += dropped * dropped;
                   *L::at(t + i) += dropped * along;
                   *L::at(mirror + i) = (dropped + sign * *L::at(end + i)) * share;
                 });
      const double* mirror = work_.data();
      for (int a = 0; a < last; ++a) {
        double* kept = row(a);
        const double weight = weights_[a];
        for (Index i = first_; i < stride; i += L::count)
          *L::at(kept + i) += *L::at(mirror + i) * weight;
      }
    });
    diagonal_[other] = scale * scale;
    target_[other] = scale * along;
    if (place < last)
      std::copy(column(last) + first_, column(last) + length_, column(place) + first_);
    members_[place] = members_.back();
    members_.pop_back();
  }

  HeldMatrix* covariance_ = nullptr;
  int node_ = 0;
  int first_candidate_ = 0;
  int first_ = 0;  // of the entries that the vectors hold
  int length_ = 0;
  double df_ = 0;
  double delta_ = 1;
  double variance_ = 1;  // σ_j
  Nodes members_;
  Nodes former_;  // the members when the node was opened
  Panels rows_;
  Panels columns_;       // of C, one for each member
  Panels diagonal_;      // h
  Panels target_;        // t
  Panels is_candidate_;  // 1 or 0
  Panels sigma_;
  Panels shift_;  // w
  Panels work_;
  std::vector<double> weights_;
};

}  // namespace edgewise::detail
