// Occasions: the same people in several groups. With K_g = M_gᵀ M_g, a person's whitened rows
// w_g = M_g z_g have the correlations Φ of cross_correlations.hpp. So K_g is the network of that
// occasion by itself, whatever Φ is. The w_g of an occasion that a person missed is drawn.
//
// Beside the groups' own likelihoods, the rows then have the factor exp(-Σ wᵀ (Φ⁻¹ - I) w / 2),
// which is normal in each column of M_g. Any root M_g serves, since the prior of Φ does not change
// under rotations. Between steps it is Cholesky's, and within a step only the column that changes
// moves.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/canonical_normal.hpp>
#include <edgewise/layers/cross_correlations.hpp>
#include <edgewise/layers/paired_column.hpp>
#include <edgewise/priors/precision_prior.hpp>
#include <map>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Pairing {
 public:
  /// `persons` says whose each row of each occasion is, counting from zero.
  Pairing(std::vector<Nodes> persons, Index size, double power)
      : persons_(std::move(persons)),
        size_(size),
        power_(power),
        correlations_(Matrix::Identity(total(), total())),
        roots_(Matrix::Zero(total(), total())),
        covariance_sums_(Matrix::Zero(pair_count(size), pair_count(occasions()))) {
    std::vector<Nodes> attended;
    for (int g = 0; g < occasions(); ++g) {
      for (const int person : persons_[g]) {
        require(person >= 0 && person < 100'000'000, "the people must be counted from zero");
        attended.resize(std::max<std::size_t>(attended.size(), person + 1));
        require(attended[person].empty() || attended[person].back() != g,
                "a person has two rows at one occasion");
        attended[person].push_back(g);
      }
    }
    for (int person = 0; person < std::ssize(attended); ++person)
      by_attendance_[attended[person]].push_back(person);
    rows_ = whitened_ = drawn_ = Matrix::Zero(std::ssize(attended), total());
  }

  [[nodiscard]] int occasions() const { return static_cast<int>(persons_.size()); }

  // First the rows are updated, one occasion at a time.

  void open(int g, const Matrix& precision, const Matrix& deviations) {
    require(deviations.rows() == count(persons_[g]), "each row of an occasion needs its person");
    block(roots_, g, g) = cholesky(precision).transpose();
    set_rows(g, deviations);
  }

  void set_rows(int g, const Matrix& deviations) {
    rows_(persons_[g], columns(g)) = deviations;
    whitened_(persons_[g], columns(g)) = product(deviations, block(roots_, g, g).transpose());
  }

  void impute(Random& random) {
    excess_ = inverse(correlations_);
    for (const auto& [attended, people] : by_attendance_) {
      Nodes missed;
      for (int a = 0; a < total(); ++a) {
        if (!std::ranges::binary_search(attended, a / size_)) missed.push_back(a);
      }
      if (missed.empty()) continue;
      whitened_(people, missed).setZero();
      const Matrix precision = submatrix(excess_, missed);
      const Matrix slopes = product(rows_at(excess_, missed).transpose(), inverse(precision));
      const Matrix drawn = normal_rows(count(people), precision, random) -
                           product(rows_at(whitened_, people), slopes);
      whitened_(people, missed) = drawn_(people, missed) = drawn;
    }
    excess_.diagonal().array() -= 1;
  }

  /// Of an occasion's deviations, given the other occasions.
  [[nodiscard]] Matrix precision(int g) const {
    const Matrix root = block(roots_, g, g);
    return gram(
        product(cholesky(block(excess_, g, g) + Matrix::Identity(size_, size_)).transpose(), root));
  }

  [[nodiscard]] Matrix means(int g) const {
    Matrix others = excess_.middleCols(g * size_, size_);
    others.middleRows(g * size_, size_).setZero();
    const Matrix slopes = product(product(others, block(roots_, g, g)), inverse(precision(g)));
    return -product(rows_at(whitened_, persons_[g]), slopes);
  }

  // Then Φ and the networks.

  void update(Random& random) {
    const Scatter data{.xtx = gram(whitened_), .n = static_cast<double>(rows_.rows())};
    redraw_cross_correlations(correlations_, data, size_, power_, random);
    excess_ = inverse(correlations_) - Matrix::Identity(total(), total());
    squares_ = gram(rows_);
    with_drawn_ = cross_product(drawn_, rows_);
  }

  /// What it says of a factor of column j of M_g.
  [[nodiscard]] ScaleLaw scale_law(int g, int j) const {
    const auto own = roots_.col(g * size_ + j).segment(g * size_, size_);
    const double square = square_of(g, g, j) * own.dot(block(excess_, g, g).lazyProduct(own));
    return {.square = square, .linear = own.dot(slopes_of(g, j)) - square};
  }

  void rescale(int g, int j, double factor) { roots_.col(g * size_ + j) *= factor; }

  /// Column j of M_g is linear in the x of paired_column.hpp. `units` has those of the variables in
  /// each group.
  PairedColumn& open_column(int node, std::span<const UnitColumn> columns, const Matrix& units) {
    column_.open(node, size_, occasions());
    bases_.resize(occasions());
    for (int g = 0; g < occasions(); ++g) {
      Matrix mixing = columns[g].others();
      mixing.col(node) = -columns[g].pulled() / std::sqrt(columns[g].rest());
      mixing.array().colwise() *= units(node, g) / units.col(g).array();
      bases_[g] = product(block(roots_, g, g), mixing);
      column_.slopes.segment(g * size_, size_) = cross_product(bases_[g], slopes_of(g, node));
      column_.own_squares(g) = square_of(g, g, node) * units(node, g) * units(node, g);
      const Matrix turned = bases_[g].transpose();
      for (int h = 0; h <= g; ++h) {
        block(column_.curvatures, g, h) =
            square_of(g, h, node) * product(turned, product(block(excess_, g, h), bases_[h]));
        if (h < g) block(column_.curvatures, h, g) = block(column_.curvatures, g, h).transpose();
      }
    }
    return column_;
  }

  void close_column(int node) {
    for (int g = 0; g < occasions(); ++g)
      roots_.col(g * size_ + node).segment(g * size_, size_) +=
          product(bases_[g], column_.change().segment(g * size_, size_));
  }

  // Last, whole matrices move.

  /// Rotates Φ and the drawn rows to suit the Cholesky roots of those K_g, which must be the
  /// present ones.
  void straighten(std::span<const Matrix> precisions) {
    Matrix turn = Matrix::Zero(total(), total());
    for (int g = 0; g < occasions(); ++g)
      block(turn, g, g) = product(block(roots_, g, g), inverse_root(precisions[g]).transpose());
    take_roots(precisions);
    correlations_ =
        Matrix(cross_product(turn, product(correlations_, turn)).selfadjointView<Eigen::Lower>());
    for (int g = 0; g < occasions(); ++g) block(correlations_, g, g).setIdentity();
    excess_ = inverse(correlations_) - Matrix::Identity(total(), total());
    with_drawn_ = cross_product(turn, with_drawn_);
  }

  /// The factor's log, once it has taken the Cholesky roots of those K_g.
  double at(std::span<const Matrix> precisions) {
    take_roots(precisions);
    return -product(excess_, roots_)
                .cwiseProduct(product(roots_, squares_) / 2 + with_drawn_)
                .sum();
  }

  /// For each pair of variables and of occasions: the covariance of the errors in the two sample
  /// partial correlations. Their correlation is that of the products of the regressions' residuals.
  void accumulate(std::span<const Matrix> precisions) {
    for (int g = 0, place = 0; g < occasions(); ++g) {
      for (int h = g + 1; h < occasions(); ++h, ++place) {
        const double both = seen_at_both(g, h);
        if (both == 0) continue;
        const auto scaled = [&](int k) -> Matrix {
          return precisions[k] * precisions[k].diagonal().cwiseSqrt().cwiseInverse().asDiagonal();
        };
        const Matrix left =
            cross_product(scaled(g), product(block(squares_, g, h), scaled(h))) / both;
        const double share = both / count(persons_[g]) / count(persons_[h]);
        for (Index i = 0, pair = 0; i < size_; ++i) {
          for (Index j = i + 1; j < size_; ++j) {
            const auto value = [&](int k) {
              return precisions[k](i, j) / std::sqrt(precisions[k](i, i) * precisions[k](j, j));
            };
            const double agreement =
                (left(i, i) * left(j, j) + left(i, j) * left(j, i)) / (1 + value(g) * value(h));
            covariance_sums_(pair++, place) += share * std::clamp(agreement, -0.95, 0.95) *
                                               (1 - value(g) * value(g)) *
                                               (1 - value(h) * value(h));
          }
        }
      }
    }
  }

  void persist(const Archive& archive) { archive.field("correlations", correlations_); }
  void persist_sums(const Archive& archive) { archive.field("sums.covariances", covariance_sums_); }

 private:
  [[nodiscard]] Index total() const { return size_ * occasions(); }
  [[nodiscard]] Eigen::ArithmeticSequence<Index, Index> columns(int g) const {
    return Eigen::seqN(g * size_, size_);
  }
  Eigen::Block<Matrix> block(Matrix& matrix, int g, int h) const {
    return matrix.block(g * size_, h * size_, size_, size_);
  }
  [[nodiscard]] Eigen::Block<const Matrix> block(const Matrix& matrix, int g, int h) const {
    return matrix.block(g * size_, h * size_, size_, size_);
  }
  [[nodiscard]] double square_of(int g, int h, int j) const {
    return squares_(g * size_ + j, h * size_ + j);
  }

  [[nodiscard]] double seen_at_both(int g, int h) const {
    double found = 0;
    for (const auto& [attended, people] : by_attendance_) {
      if (std::ranges::binary_search(attended, g) && std::ranges::binary_search(attended, h))
        found += count(people);
    }
    return found;
  }

  // Of minus the factor's log, in column j of M_g.
  [[nodiscard]] Vector slopes_of(int g, int j) const {
    const Index place = g * size_ + j;
    const Vector products = roots_ * squares_.col(place) + with_drawn_.col(place);
    return excess_.middleCols(g * size_, size_).transpose().lazyProduct(products);
  }

  void take_roots(std::span<const Matrix> precisions) {
    for (int g = 0; g < occasions(); ++g) block(roots_, g, g) = cholesky(precisions[g]).transpose();
  }

  std::vector<Nodes> persons_;
  Index size_;
  double power_;
  std::map<Nodes, Nodes> by_attendance_;
  Matrix correlations_;  // Φ
  Matrix excess_;        // Φ⁻¹ - I
  Matrix roots_;         // the M_g, along its diagonal
  Matrix covariance_sums_;

  // Each has a row for each person, and the occasions side by side.
  Matrix rows_;        // z, and zero where it was not seen
  Matrix whitened_;    // w
  Matrix drawn_;       // w, and zero where z was seen
  Matrix squares_;     // of z
  Matrix with_drawn_;  // the products of the drawn w with z

  // Of the column that is open.
  std::vector<Matrix> bases_;
  PairedColumn column_;
};

}  // namespace edgewise::detail
