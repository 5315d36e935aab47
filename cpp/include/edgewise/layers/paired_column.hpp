// The factor by which pairing.hpp ties occasions together, while one column of each R moves. It is
// normal in x = (r, √q) of unit_column.hpp, where √q stands at the node and the occasions follow
// one another.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/layers/unit_column.hpp>
#include <span>

namespace edgewise::detail {

class PairedColumn {
 public:
  /// The caller then fills the three members below.
  void open(int node, Index size, int occasions) {
    node_ = node;
    size_ = size;
    slopes.resize(size * occasions);
    curvatures.resize(size * occasions, size * occasions);
    own_squares.resize(occasions);
    change_.setZero(size * occasions);
  }

  Vector slopes;  ///< of minus its log, as are the next
  Matrix curvatures;
  Vector own_squares;  ///< of the node, in its units at each occasion

  /// Of x, since `open`.
  [[nodiscard]] const Vector& change() const { return change_; }

  /// Takes the factor as a function of the values of `lines`, which are now `values` and move the
  /// partial correlations in that direction.
  void aim(const Direction& along, std::span<const Line> lines, const Vector& values) {
    along_ = &along;
    lines_ = lines;
    reached_.setZero(slopes.size(), 2 * occasions());
    held_.setZero(2 * occasions());
    find_steps(values);
    held_ = steps_;
    for (Index g = 0; g < occasions(); ++g) {
      for (int k = 0; k < count(along.places); ++k)
        reached_.col(2 * g) += along.weights[k] * curvatures.col(g * size_ + along.places[k]);
      reached_.col(2 * g + 1) = curvatures.col(g * size_ + node_);
    }
    slopes_.resize(held_.size());
    curvatures_.resize(held_.size(), held_.size());
    project(slopes.data(), slopes_.data());
    for (Index k = 0; k < held_.size(); ++k) project(&reached_(0, k), &curvatures_(0, k));
  }

  /// By Gauss and Newton, at the modes of the occasions' own likelihoods.
  void add_to(Quadratic& normal) {
    modes_ = normal.slopes.cwiseQuotient(normal.curvatures);
    turns_.resize(occasions());  // of √q, for a rise in each value
    for (Index g = 0; g < occasions(); ++g) {
      const Line& line = lines_[g];
      const double u = line.place(modes_(g));
      const double square = line.top * line.inverse_reach * line.inverse_reach / (1 - u * u);
      turns_(g) = -u * std::sqrt(square);
      // With less than the identity's own part, the sum might not be positive definite.
      normal.curvatures(g) = std::max(normal.curvatures(g), own_squares(g) * square);
    }
    const auto turned = [&](Index g, const double* column) {
      return turns_(g) * column[2 * g + 1] - column[2 * g];
    };
    normal.cross.resize(occasions(), occasions());
    for (Index h = 0; h < occasions(); ++h) {
      for (Index g = 0; g < occasions(); ++g)
        normal.cross(g, h) =
            turns_(h) * turned(g, &curvatures_(0, 2 * h + 1)) - turned(g, &curvatures_(0, 2 * h));
    }
    normal.times(modes_, normal.slopes);
    find_steps(modes_);
    for (Index g = 0; g < occasions(); ++g) {
      normal.slopes(g) -= turned(g, slopes_.data());
      for (Index k = 0; k < steps_.size(); ++k)
        normal.slopes(g) -= steps_(k) * turned(g, &curvatures_(0, k));
    }
  }

  /// Its log.
  double at(const Vector& values) {
    find_steps(values);
    double total = 0;
    for (Index k = 0; k < steps_.size(); ++k)
      total -= steps_(k) * (slopes_(k) + curvatures_.col(k).dot(steps_) / 2);
    return total;
  }

  /// Goes there.
  void settle(const Vector& values) {
    find_steps(values);
    for (Index k = 0; k < steps_.size(); ++k) slopes += steps_(k) * reached_.col(k);
    for (Index g = 0; g < occasions(); ++g) {
      for (int k = 0; k < count(along_->places); ++k)
        change_(g * size_ + along_->places[k]) += steps_(2 * g) * along_->weights[k];
      change_(g * size_ + node_) += steps_(2 * g + 1);
    }
  }

 private:
  [[nodiscard]] Index occasions() const { return own_squares.size(); }

  void project(const double* whole, double* out) const {
    for (Index g = 0; g < occasions(); ++g) {
      out[2 * g] = along_->times(whole + g * size_);
      out[2 * g + 1] = whole[g * size_ + node_];
    }
  }

  void find_steps(const Vector& values) {
    steps_ = -held_;
    for (Index g = 0; g < occasions(); ++g) {
      const double u = lines_[g].place(values(g));
      steps_(2 * g) -= values(g);
      steps_(2 * g + 1) += std::sqrt(lines_[g].top * (1 - u * u));
    }
  }

  int node_ = 0;
  Index size_ = 0;
  Vector change_;

  // Of the direction. Each occasion has two coordinates: the way that r has gone along it, and √q.
  const Direction* along_ = nullptr;
  std::span<const Line> lines_;
  Matrix reached_;  // the curvatures between those and all of x
  Vector held_;
  Vector steps_;
  Vector slopes_;
  Matrix curvatures_;
  Vector modes_;
  Vector turns_;
};

}  // namespace edgewise::detail
