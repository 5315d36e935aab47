// A move of many weak edges at once, together with the weight of their component in the slab.
//
// The data can hardly tell those edges from none, so their number m follows their weight, and the
// weight follows m, each in steps of about √m. This move multiplies the weakest weight of one sign
// by some c > 1, and gives each absent pair an edge of that component with the odds a = (c - 1) o
// B. Here o are its odds under the priors, and B is the mean under it of a normal approximation to
// the likelihood of its entry, with the rest of K held. The reverse divides by c, and removes each
// such edge with probability 1 - 1 / c. Edges far apart hardly affect one another, so what is left
// of the Metropolis-Hastings ratio is nearly that of the weight with the weak edges summed out:
//
//     (priors of the weights) · Π (1 + a) · (exact likelihood) / (its approximations).
//
// A level of the odds that is learned moves along, so that the stronger edges keep their odds. The
// move goes on in one direction until it is refused. Each sign has a move of its own, since the
// data tell even less of how the weak edges divide between the two.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <edgewise/kernels/target.hpp>
#include <edgewise/priors/learned_odds.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

class WeakEdges {
 public:
  /// `covariance` must just have been loaded with the state's Σ. `units` are padded to chunks.
  void move(Target<Graph>& target, State<Graph>& state, HeldMatrix& covariance, const Panels& units,
            Random& random) {
    if (target.priors().precision->slab()->components() == 2 ||
        is_too_full(state.graph.edge_count(), state.graph))
      return;
    for (const int component : {0, 1}) {
      Step step = sort_edges(target, state, units, component, random);
      if (step.factor > 1 && try_step(target, state, covariance, units, step, random)) {
        // The second move may have to go back to it.
        if (component == 0 && !changes_.empty()) covariance.store(state.precision.covariance_);
        continue;
      }
      is_rising_[component] = is_rising_[component] == 0 ? 1 : 0;
      if (step.factor > 1 && !changes_.empty()) covariance.reload(state.precision.covariance());
    }
  }

  void persist(const Archive& archive) {
    if (!archive.restoring() || archive.holds("rising_by_sign"))
      archive.field("rising_by_sign", std::span<std::uint64_t>(is_rising_));
  }

 private:
  struct Entry {
    int i;  // above j
    int j;
    double value;
  };

  struct Step {
    int component = 0;
    double factor = 1;    // c
    double births = 0;    // about as many as are expected
    double forced = 0;    // the weak edges that the prior forces
    double held = 0;      // the entries of unordered nodes, which are not the slab's
    double odds = 0;      // a / B, but for the pair's odds
    double to_fewer = 1;  // from the pair odds that hold now
    double total = 1;     // from those of the side with fewer edges to the other's
  };

  // The entries of such a graph affect one another so much that the move would be refused.
  static bool is_too_full(Index edges, const Graph& graph) {
    return 4 * edges > 3 * graph.link_capacity();
  }

  static Vector scaled(Vector weights, int component, double factor) {
    weights(component) *= factor;
    return weights / weights.sum();
  }

  // All is reckoned from the side that has fewer edges.
  bool try_step(Target<Graph>& target, State<Graph>& state, HeldMatrix& covariance,
                const Panels& units, Step& step, Random& random) {
    Slab& slab = *target.priors().precision->change_slab();
    LearnedOdds* level = target.priors().level;
    const bool is_birth = is_rising_[step.component] != 0;
    const double sign = is_birth ? 1 : -1;
    const Vector weights =
        is_birth ? slab.weights : scaled(slab.weights, step.component, 1 / step.factor);
    const double total = 1 + (step.factor - 1) * weights(step.component);
    const Index fewer = state.graph.edge_count() - std::ssize(changes_);
    const Index capacity = state.graph.link_capacity();
    const auto guess = fewer + static_cast<Index>(std::min(step.births / 2, 1e9));
    double size_odds = target.graph_prior().size_odds(std::min(guess, capacity - 1), capacity);
    if (level == nullptr) {
      size_odds /= total;
    } else {
      step.total = total;
      step.to_fewer = is_birth ? 1 : 1 / total;
    }
    step.odds = (step.factor - 1) * size_odds * weights(step.component);

    double log_determinant = is_birth ? 0 : change_entries(covariance, -1);
    if (!std::isfinite(log_determinant)) return false;
    double log_ratio = scan(target, state.graph, covariance, units, step, is_birth, random);
    const Index more = fewer + std::ssize(changes_);
    if (is_too_full(more, state.graph)) return false;
    if (is_birth) log_determinant = change_entries(covariance, 1);
    if (!std::isfinite(log_determinant)) return false;

    const SweepLaw law = target.sweep_law();
    log_ratio += (law.df - 2) / 2 * sign * log_determinant +
                 (slab.concentration + step.forced - 0.5) * std::log(step.factor) -
                 slab.concentration * slab.components() * std::log(total) +
                 log_size_ratio(target.graph_prior(), fewer, more, capacity) -
                 static_cast<double>(more - fewer) * std::log(size_odds);
    for (const Entry& each : changes_) log_ratio -= law(each.i, each.j) * each.value;
    const double shift = sign * std::log(total);
    const double of_level = level == nullptr ? (step.held - static_cast<double>(more)) * shift
                                             : level->weigh_shift(shift);
    if (!accepts(sign * log_ratio + of_level, random)) return false;

    slab.weights = is_birth ? scaled(weights, step.component, step.factor) : weights;
    if (level != nullptr) target.priors().graph = level->shift(shift, target.graph_prior());
    commit(target, state, is_birth, log_determinant);
    return true;
  }

  // Draws which edges are weak, and which of those would go. The step is taken in the square root
  // of their expected number, whose Jacobian is 1 / √c. It is 0 if it would lead below zero.
  Step sort_edges(const Target<Graph>& target, const State<Graph>& state, const Panels& units,
                  int component, Random& random) {
    const Slab& slab = *target.priors().precision->slab();
    const bool is_rising = is_rising_[component] != 0;
    Step step{.component = component};
    changes_.clear();
    const ContrastPrior* contrasts = target.priors().precision->contrasts();
    for_each_edge(state.graph, [&](int j, int i) {
      if (contrasts != nullptr && contrasts->holds(i, j)) {
        step.held += 1;
        return;
      }
      const double value = state.precision.matrix()(i, j);
      if (slab.component_of(-value * units[i] * units[j], random) != component) return;
      if (std::isinf(pair_odds_at(target.graph_prior(), i, j))) {
        step.forced += 1;
      } else {
        changes_.push_back({.i = i, .j = j, .value = value});
      }
    });
    const auto weak = static_cast<double>(changes_.size());
    const double others = static_cast<double>(state.graph.edge_count()) - weak - step.held;
    Vector rest = slab.weights;
    const double share = std::exchange(rest(component), 0);
    const double now = std::sqrt((others + 1) * share / rest.sum());
    const double length = reach * (0.3 + 1.4 * random.uniform());
    const double low = is_rising ? now : now - length;
    if (low < least_root || low > most_root) return {.factor = 0};
    step.factor = std::pow(1 + length / low, 2);
    step.births = length * (2 * low + length);
    std::erase_if(changes_,
                  [&](const Entry&) { return is_rising || random.uniform() * step.factor < 1; });
    return step;
  }

  // Adds the changes to K, or takes them away in the reverse order, in Σ alone. Returns the change
  // of log |K|, which is not finite if K did not stay positive definite.
  double change_entries(HeldMatrix& covariance, double sign) {
    const Index length = covariance.length();
    columns_.resize(2 * length);
    double* a = columns_.data();
    double* b = a + length;
    double total = 0;
    for (std::size_t k = 0; k < changes_.size(); ++k) {
      const auto [i, j, value] = changes_[sign > 0 ? k : changes_.size() - 1 - k];
      covariance.read_columns(std::array{i, j}, a);
      // The change is two of rank one, along the sum and the difference of the standardised two.
      const double root_a = std::sqrt(a[i]);
      const double root_b = std::sqrt(b[j]);
      const double correlation = a[j] / (root_a * root_b);
      const double half = sign * value * root_a * root_b / 2;
      const double first = 1 + 2 * half * (1 + correlation);
      const double second = 1 - 2 * half * (1 - correlation);
      const double least = std::min({first, second, 1 / first, 1 / second});
      if (!(least > least_share)) return infinity;
      vectorized([=] {
        EDGEWISE_DETAIL_SIMD
        for (Index at = 0; at < length; ++at) {
          const double x = a[at] * (1 / root_a);
          const double y = b[at] * (1 / root_b);
          a[at] = x + y;
          b[at] = x - y;
        }
      });
      covariance.update(-half / first, a);
      covariance.update(half / second, b);
      total += std::log(first * second);
    }
    return total;
  }

  // The pairs of one node with the later ones, on the side with fewer edges.
  class Column {
   public:
    Column(const Target<Graph>& target, const Graph& graph, const HeldMatrix& covariance,
           const Panels& scales, const Step& step)
        : target_(target),
          graph_(graph),
          covariance_(covariance),
          scales_(scales),
          step_(step),
          sigma_(scales.size()),
          pulls_(sigma_),
          spreads_(sigma_),
          given_(sigma_),
          odds_(sigma_) {
      std::copy_n(covariance.diagonal().begin(), graph.nodes(), spreads_.begin());
    }

    // The edges of `gone` are taken as absent. Returns what a change of the level gives the log
    // ratio.
    double open(int j, std::span<const Entry> gone) {
      node_ = j;
      length_ = graph_.nodes() - 1 - j;
      covariance_.read_below(j, sigma_.data());
      std::copy_n(&(*target_.sweep_law().pairs)(j + 1, j), length_, &pulls_[j + 1]);
      std::fill_n(&given_[j + 1], length_, step_.to_fewer);
      multiply_by_pair_odds(target_.graph_prior(), j, j + 1, length_, &given_[j + 1]);
      const double of_level = step_.total == 1
                                  ? 0
                                  : log_total(1, &given_[j + 1], nullptr, length_) -
                                        log_total(step_.total, &given_[j + 1], nullptr, length_);
      for (const int i : graph_.neighbours(j)) {
        if (!gone.empty() && gone.front().i == i) {
          gone = gone.subspan(1);
        } else {
          given_[i] = 0;
        }
      }
      find_odds();
      return of_level;
    }

    // Σ log(1 + a)
    [[nodiscard]] double logs() const { return log_total(1, &odds_[node_ + 1], nullptr, length_); }

    // Minus the log of the approximations, at those entries.
    [[nodiscard]] double weigh(std::span<const Entry> entries) const {
      double total = 0;
      for (const Entry& each : entries) {
        const Pull data = likelihoods().of(each.i);
        total += each.value * (data.slope + data.curvature * each.value / 2);
      }
      return total;
    }

    // `until_birth` is exponential, and is spent on the logs.
    void draw_births(double& until_birth, std::vector<Entry>& births, Random& random) const {
      double left = std::exp(until_birth);
      double product = 1;
      for (int i = node_ + 1; i < graph_.nodes(); ++i) {
        product *= 1 + odds_[i];
        if (product < left) continue;
        const double unit = 1 / (scales_[i] * scales_[node_]);
        const double value = slab().draw_entry(step_.component, likelihoods().of(i), unit, random);
        births.push_back({.i = i, .j = node_, .value = value});
        left = std::exp(random.exponential());
        product = 1;
      }
      until_birth = std::log(left / product);
    }

   private:
    // The normal approximations.
    struct Likelihoods {
      const double* sigma;
      const double* pulls;
      const double* spreads;
      double own;
      double power;

      [[nodiscard]] Pull of(int i) const {
        return {.curvature = power * (own * spreads[i] + sigma[i] * sigma[i]),
                .slope = pulls[i] - power * sigma[i]};
      }
    };

    [[nodiscard]] Likelihoods likelihoods() const {
      return {.sigma = sigma_.data(),
              .pulls = pulls_.data(),
              .spreads = spreads_.data(),
              .own = spreads_[node_],
              .power = target_.law().df - 2};
    }

    [[nodiscard]] const Slab& slab() const { return *target_.priors().precision->slab(); }

    void find_odds() {
      with_widest_lanes([column = likelihoods(), &slab = slab(), step = step_, j = node_,
                         end = static_cast<int>(scales_.size()), all = scales_.data(),
                         own = scales_[node_], given = given_.data(), odds = odds_.data()](auto) {
        for (int first = (j + 1) / chunk * chunk; first < end; first += chunk) {
          alignas(64) std::array<float, chunk> curvatures;  // NOLINT: all three are filled below
          alignas(64) std::array<float, chunk> slopes;      // NOLINT
          alignas(64) std::array<float, chunk> factors;     // NOLINT
          EDGEWISE_DETAIL_SIMD
          for (int k = 0; k < chunk; ++k) {
            const Pull data = column.of(first + k);
            const double scale = own * all[first + k];
            curvatures[k] = static_cast<float>(data.curvature * scale * scale);
            slopes[k] = static_cast<float>(data.slope * scale);
          }
          slab.factors_of<chunk>(step.component, curvatures.data(), slopes.data(), factors.data());
          EDGEWISE_DETAIL_SIMD
          for (int k = 0; k < chunk; ++k)
            odds[first + k] = given[first + k] * step.odds * factors[k];
        }
      });
    }

    const Target<Graph>& target_;
    const Graph& graph_;
    const HeldMatrix& covariance_;
    const Panels& scales_;  // 1 / u
    const Step& step_;
    int node_ = 0;
    int length_ = 0;
    Panels sigma_;
    Panels pulls_;
    Panels spreads_;
    Panels given_;
    Panels odds_;  // a
  };

  // Passes over all pairs on the side with fewer edges, and for a birth draws the changes. Returns
  // what they and the approximations give the log ratio.
  double scan(const Target<Graph>& target, const Graph& graph, HeldMatrix& covariance,
              const Panels& units, const Step& step, bool is_birth, Random& random) {
    const int p = graph.nodes();
    covariance.settle();
    scales_.resize(units.size());
    std::ranges::transform(units, scales_.begin(), [](double unit) { return 1 / unit; });
    Vector logs(p - 1);
    Vector others(p - 1);
    parallel_ranges(p - 1, useful_threads(target.threads(), Index{p} * p, 40'000),
                    [&](int first, int last) {
                      Column column(target, graph, covariance, scales_, step);
                      for (int j = first; j < last; ++j) {
                        const auto gone = std::ranges::equal_range(changes_, j, {}, &Entry::j);
                        others(j) = column.open(j, gone);
                        others(j) += column.weigh(gone);
                        logs(j) = column.logs();
                      }
                    });
    if (!is_birth) return logs.sum() + others.sum();
    Column column(target, graph, covariance, scales_, step);
    double until_birth = random.exponential();
    for (int j = 0; j + 1 < p; ++j) {
      if (logs(j) < until_birth) {
        until_birth -= logs(j);
        continue;
      }
      const std::size_t before = changes_.size();
      column.open(j, {});
      column.draw_births(until_birth, changes_, random);
      others(j) += column.weigh(std::span(changes_).subspan(before));
    }
    return logs.sum() + others.sum();
  }

  void commit(Target<Graph>& target, State<Graph>& state, bool is_birth, double log_determinant) {
    Matrix& precision = state.precision.precision_;
    for (const auto& [i, j, value] : changes_) {
      target.settle(state.graph, i, j, true);
      precision(i, j) = precision(j, i) = is_birth ? value : 0;
    }
    state.precision.log_determinant_ += log_determinant;
  }

  static constexpr double reach = 2;  // the mean length of a step, of which a sweep makes about 0.7
  static constexpr double least_root = 1e-3;
  static constexpr double most_root = 1e3;
  // Of the determinant that one change may leave or multiply, beyond which rounding would swamp Σ.
  static constexpr double least_share = 1e-3;

  std::array<std::uint64_t, 2> is_rising_{};
  std::vector<Entry> changes_;  // in the order of their pairs
  Panels columns_;
  Panels scales_;
};

}  // namespace edgewise::detail
