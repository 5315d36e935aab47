// The odds of a link that the chains hardly ever leave out, from short runs on tilted data.
//
// Adding λ to the link's entries of the scatter multiplies the posterior by exp(-λ·k), where k
// holds those entries of K. That changes nothing where the link is absent, so with Z(λ) the total
// mass,
//
//     P(absent) = P(absent | λ) Z(λ) / Z(0).
//
// Z is convex. Newton's method walks toward its least value, where the link is often absent, in
// steps so short that neighbouring runs overlap. Bridge sampling (Meng and Wong 1996) gives their
// ratios.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/chain/any_chain.hpp>
#include <edgewise/core/product.hpp>
#include <edgewise/estimates/odds.hpp>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Tilting {
 public:
  static constexpr double usual_work = 2e9;  ///< about two seconds in all
  static constexpr int warmup = 200;

  using Link = std::vector<Index>;  ///< its pairs
  /// A chain of the model on that scatter, with the warm-up above and no thinning.
  using Maker = std::function<std::shared_ptr<AnyChain>(const Matrix&)>;

  /// `allowance` is the number of iterations that all the runs should take.
  Tilting(Matrix scatter, Maker make, double allowance)
      : scatter_(std::move(scatter)), make_(std::move(make)), allowance_(allowance) {}

  /// Replaces the odds of those links by better ones, as far as it can afford and find any.
  void refine(EdgeOdds& odds, const std::vector<Link>& links) {
    if (links.empty() || warmup + shortest * (1 + 2 * std::ssize(links)) > allowance_) return;
    std::vector<Found> found;
    try {
      found = odds_of(links);
    } catch (const NumericalError&) {  // the bounds from the run itself then stand
      return;
    }
    for (std::size_t k = 0; k < links.size(); ++k) {
      const auto [value, error] = found[k];
      const Index first = links[k].front();
      const bool is_bound = std::isnan(error);
      if (std::isnan(value) || error >= odds.errors(first)) continue;
      const bool is_tighter = std::isnan(odds.errors(first)) && value > odds.log_odds(first);
      if (is_bound && !is_tighter) continue;
      odds.log_odds(links[k]).fill(value);
      odds.errors(links[k]).fill(error);
      odds.sides(links[k]).fill(is_bound ? 1 : 0);
    }
  }

 private:
  static constexpr Index shortest = 100;
  static constexpr Index longest = 20'000;
  static constexpr Index batches = 10;
  static constexpr double aim = 0.12;  // an estimate with twice this error is made again
  // In standard deviations of k. A link that is `distant` from zero gets a bound from one `leap`.
  static constexpr double stride = 1.5;
  static constexpr double leap = 6;
  static constexpr double distant = 12;

  using Array = Eigen::ArrayXd;

  struct Found {
    double value = not_a_number;
    double error = not_a_number;  // NaN if the value is a lower bound
  };

  struct Run {
    std::vector<Matrix> entries;  // of K on each link that was asked for, with a row for each draw
    Snapshot state;
  };

  // Each run goes on from the state that another left, so one warm-up serves all.
  Run run(const Snapshot& state, const Matrix& scatter, Index length,
          const std::vector<Link>& links) {
    const std::shared_ptr<AnyChain> chain = make_(scatter);
    chain->restore(state);
    chain->advance(20);
    const Draws draws = chain->advance(length);
    ++runs_;
    iterations_ += static_cast<double>(length);
    Run made{.entries = {}, .state = chain->save()};
    for (const Link& link : links) made.entries.emplace_back(length, std::ssize(link));
    Vector all(pair_count(scatter.rows()));
    const Index bytes = (all.size() + 7) / 8;
    for (Index draw = 0, next = 0; draw < length; ++draw) {
      for (Index pair = 0; pair < all.size(); ++pair) {
        const unsigned bit = 128U >> static_cast<unsigned>(pair % 8);
        all(pair) =
            (draws.graph[draw * bytes + pair / 8] & bit) == 0 ? 0 : draws.edge_values[next++];
      }
      for (std::size_t k = 0; k < links.size(); ++k) made.entries[k].row(draw) = all(links[k]);
    }
    return made;
  }

  [[nodiscard]] Matrix tilted(const Link& link, const Vector& tilt) const {
    Matrix scatter = scatter_;
    for (Index k = 0; k < tilt.size(); ++k) {
      Index i = 0;
      while (pair_index(scatter.rows(), i, scatter.rows() - 1) < link[k]) ++i;
      const Index j = link[k] - pair_index(scatter.rows(), i, i + 1) + i + 1;
      scatter(j, i) = scatter(i, j) += tilt(k);
    }
    return scatter;
  }

  // The step, and its length in standard deviations.
  static std::pair<Vector, double> newton(const Matrix& entries) {
    const Vector mean = entries.colwise().mean();
    Matrix covariance = gram(entries.rowwise() - mean.transpose()) / (entries.rows() - 1);
    covariance.diagonal().array() += 1e-12 * covariance.diagonal().mean() + 1e-300;
    const Vector step = inverse(covariance).lazyProduct(mean);
    return {step, std::sqrt(std::max(step.dot(mean), 0.0))};
  }

  // The mean, and then the mean without each batch.
  static Array means(const Vector& values) {
    const Array each = values.reshaped(values.size() / batches, batches).colwise().mean();
    Array found(batches + 1);
    found << each.mean(), (each.sum() - each) / (batches - 1);
    return found;
  }

  static double error_of(const Array& means) {
    const Array rests = means.tail(batches);
    return std::sqrt((rests - rests.mean()).square().mean() * (batches - 1));
  }

  // Of Z over one step, as `means`, given the log of the step's weight in both runs.
  static Array log_ratio(const Vector& before, const Vector& after) {
    Array ratio = Array::Constant(batches + 1, (before.mean() + after.mean()) / 2);
    for (int turn = 0; turn < 6; ++turn) {
      const double shift = ratio(0);
      const Vector forward = 1 / (1 + (shift - before.array()).exp());
      const Vector backward = 1 / (1 + (after.array() - shift).exp());
      ratio = shift + (means(forward) / means(backward)).log();
    }
    return ratio;
  }

  // The link is absent with a probability of at most Z(λ) / Z(0).
  static Found bound(const Array& log_mass) {
    const double gain = std::min(-log_mass(0) - 3 * error_of(log_mass), std::log(1e15));
    return gain > 0 ? Found{.value = std::log(std::expm1(gain))} : Found();
  }

  Found walk(Snapshot state, const Link& link, Matrix entries) {
    const Index length = entries.rows();
    const auto absences = [&] { return means((entries.col(0).array() == 0).cast<double>()); };
    Vector tilt = Vector::Zero(entries.cols());
    Array log_mass = Array::Zero(batches + 1);
    Array reciprocals = Array::Ones(batches + 1);  // the sum of Z(0) / Z(λ)
    Array absent = absences();
    for (int turn = 0; turn < 40; ++turn) {
      auto [step, distance] = newton(entries);
      const bool is_far = distance > distant;
      step *= std::min(1.0, (is_far ? leap : stride) / std::max(distance, stride));
      int halvings = 0;  // the posterior must stay proper
      for (; halvings < 4 && !is_positive_definite(tilted(link, tilt + step)); ++halvings)
        step /= 2;
      if (halvings == 4) break;
      Run next = run(state, tilted(link, tilt += step), is_far ? shortest : length, {link});
      const Vector losses = next.entries[0].lazyProduct(step);
      if (is_far) return bound(log_mass - means(losses));  // by Jensen's inequality
      log_mass += log_ratio(-entries.lazyProduct(step), -losses);
      reciprocals += (-log_mass).exp();
      entries = std::move(next.entries[0]);
      state = std::move(next.state);
      absent += absences();
      const double noise = 2 * static_cast<double>(entries.cols()) / static_cast<double>(length);
      if (absences()(0) >= 0.25 || distance * distance < 0.1 + noise) break;
    }
    if (absent.minCoeff() * static_cast<double>(length) < batches) return bound(log_mass);
    const Array shares = absent / reciprocals;
    if (shares.maxCoeff() >= 1) return {};
    const Array log_odds = ((1 - shares) / shares).log();
    return {.value = log_odds(0), .error = error_of(log_odds)};
  }

  // Of each of so many more runs.
  [[nodiscard]] Index length_for(double runs, double wanted) const {
    const double length = std::min((allowance_ - iterations_) / runs, wanted);
    return static_cast<Index>(std::clamp<double>(length, shortest, longest)) / batches * batches;
  }

  std::vector<Found> odds_of(const std::vector<Link>& links) {
    const std::shared_ptr<AnyChain> warm = make_(scatter_);
    warm->advance(warmup);
    Snapshot state = warm->save();
    // The block sweep would pass over the settled links.
    if (const auto rates = state.find("kernel.acceptance"); rates != state.end())
      std::ranges::fill(std::get<std::vector<double>>(rates->second), 1);
    const auto size = static_cast<double>(links.size());
    const double usual = std::clamp<double>(allowance_ / (60 * size), 400, longest / 5.0);
    const Run first = run(state, scatter_, length_for(2 * size, usual), links);
    double planned = 0;
    for (const Matrix& entries : first.entries) {
      const double distance = newton(entries).second;
      planned += 1 + (distance <= distant ? distance / stride : 0);
    }
    const Index length = std::min(length_for(planned, usual), first.entries[0].rows());
    std::vector<Found> found(links.size());
    std::vector<int> costs(links.size());  // of making a rough estimate again
    int left = 0;
    for (std::size_t k = 0; k < links.size(); ++k) {
      const int before = runs_;
      if (length >= 8 * std::ssize(links[k]))
        found[k] = walk(first.state, links[k], first.entries[k].bottomRows(length));
      if (found[k].error > 2 * aim) left += costs[k] = 1 + runs_ - before;
    }
    for (std::size_t k = 0; k < links.size(); left -= costs[k++]) {
      if (costs[k] == 0) continue;
      const double wanted = static_cast<double>(length) * std::pow(found[k].error / aim, 2);
      if (const Index longer = length_for(left, 2 * wanted); longer >= 2 * length) {
        Run again = run(first.state, scatter_, longer, {links[k]});
        found[k] = walk(std::move(again.state), links[k], std::move(again.entries[0]));
      }
    }
    return found;
  }

  Matrix scatter_;
  Maker make_;
  double allowance_;
  double iterations_ = 0;
  int runs_ = 0;
};

}  // namespace edgewise::detail
