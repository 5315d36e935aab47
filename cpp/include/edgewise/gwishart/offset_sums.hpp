// What the calibrations of edges and of links share: when to measure, and how to turn measurements
// into offsets.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>

namespace edgewise::detail {

/// The part that a warm-up iteration plays. The first tenth of warm-up finds the posterior, early
/// snapshots tune the slope, later ones give the offsets, and the last tenth runs with those.
/// Snapshots are `warmup / rounds` iterations apart, up to a limit.
enum class Stage : std::uint8_t { idle, early, late, last };

inline Stage calibration_stage(std::uint64_t iteration, std::uint64_t warmup,
                               std::uint64_t rounds = 25) {
  const std::uint64_t last = warmup - 1 - warmup / 10;
  const std::uint64_t stride = std::clamp<std::uint64_t>(warmup / rounds, 1, 250 / rounds);
  if (iteration > last || (last - iteration) % stride != 0 || iteration < warmup / 10)
    return Stage::idle;
  if (iteration == last) return Stage::last;
  return iteration < warmup / 3 ? Stage::early : Stage::late;
}

/// The size of the whole correction to log R, over all pairs or links of the last snapshot.
struct OffsetSummary {
  double mean = 0;
  double rms = 0;
  double largest = 0;

  static OffsetSummary of(const Vector& offsets) {
    if (offsets.size() == 0) return {};
    return {.mean = offsets.mean(),
            .rms = std::sqrt(offsets.array().square().mean()),
            .largest = offsets.cwiseAbs().maxCoeff()};
  }

  void persist(const Archive& archive) {
    archive.field("mean_offset", mean);
    archive.field("rms_offset", rms);
    archive.field("largest_offset", largest);
  }
};

/// One damped Gauss-Newton step that fits the formula's slope to the errors of log R.
class SlopeStep {
 public:
  /// `estimate` is as for OffsetSums, and `derivative` that of log R in the slope.
  void add(bool present, double estimate, double derivative) {
    const double error = std::min(estimate - 1, 2.0);
    gradient_ += derivative * (present ? -error : error);
    curvature_ += derivative * derivative;
  }

  [[nodiscard]] double from(double slope) const {
    return std::max(0.0, slope + gradient_ / curvature_ / 2);
  }

 private:
  double gradient_ = 0;
  double curvature_ = 0.1;
};

/// For each pair or link, sums over snapshots of estimates of the formula's error.
class OffsetSums {
 public:
  explicit OffsetSums(Index pairs)
      : absent_(Vector::Zero(pairs)), present_(absent_), balance_(absent_), squares_(absent_) {}

  [[nodiscard]] Index size() const { return absent_.size(); }

  /// `estimate` has mean exp(offset) if the pair is absent, and exp(-offset) if it is present.
  void add(Index pair, bool present, double estimate) {
    (present ? present_ : absent_)(pair) += estimate;
    balance_(pair) += present ? -1 : 1;
    squares_(pair) += (estimate - 1) * (estimate - 1);
  }

  /// Call when every pair has been added once more.
  void close_snapshot() { ++snapshots_; }

  /// The offsets, shrunk by empirical Bayes toward their mean.
  [[nodiscard]] Vector offsets() const {
    if (snapshots_ < 2 || absent_.size() == 0) return Vector::Zero(absent_.size());
    const auto n = static_cast<double>(snapshots_);
    Vector raw(absent_.size());
    for (Index pair = 0; pair < raw.size(); ++pair) raw(pair) = raw_offset(pair);
    const Eigen::ArrayXd mean = (absent_ - present_ - balance_) / n;
    Eigen::ArrayXd noise = (squares_.array() / n - mean.square()).max(0.0) / (n - 1);
    noise /= ((absent_ + present_) / n).array().square();  // to the log scale
    // A pair's own variance estimate is rough, and tied to its mean: lean on the typical one.
    noise = (noise + noise.mean()) / 2;
    const double pooled = raw.mean();
    const double spread = (raw.array() - pooled).square().mean() - noise.mean();
    if (!(spread > 0)) return Vector::Constant(raw.size(), pooled);
    return pooled + (raw.array() - pooled) * spread / (spread + noise);
  }

  void persist(const Archive& archive) {
    archive.field("absent", absent_);
    archive.field("present", present_);
    archive.field("balance", balance_);
    archive.field("squares", squares_);
    archive.field("snapshots", snapshots_);
  }

 private:
  // Solves absent · exp(-offset) - present · exp(offset) = balance, which holds in expectation.
  [[nodiscard]] double raw_offset(Index pair) const {
    const double balance = balance_(pair);
    const double root = std::sqrt(balance * balance + 4 * absent_(pair) * present_(pair));
    return std::log(balance > 0 ? 2 * absent_(pair) / (root + balance)
                                : (root - balance) / (2 * present_(pair)));
  }

  Vector absent_;
  Vector present_;
  Vector balance_;  // snapshots without the edge, less those with it
  Vector squares_;
  std::uint64_t snapshots_ = 0;
};

}  // namespace edgewise::detail
