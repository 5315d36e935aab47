// For joint-distribution tests: exact draws from the prior of layered networks, and the laws that
// those give the rows. It is written apart from the library, from the formulas at the heads of the
// files in layers/.
#pragma once

#include <edgewise/layers/design.hpp>
#include <map>
#include <string>
#include <vector>

#include "simulated_priors.hpp"

namespace edgewise::testing {

/// A state has the fields of the kernel's, under the same names. An edge has the probability 0.5.
/// With 0.3 none differs, and else their share is Beta(2, 1).
class SimulatedLayers {
 public:
  static constexpr int p = 3;
  using State = std::map<std::string, Vector>;

  explicit SimulatedLayers(detail::LayerDesign design) : design_(std::move(design)) {}

  /// What the sampler believes.
  [[nodiscard]] detail::LayerLaws laws(Flaw flaw) const {
    detail::LayerLaws laws({p * (1 + design_.lags), 0.3, 2, 1});
    laws.slab = {.rows = 1,
                 .weakest = SimulatedPriors::weakest / 1.1,
                 .concentration = SimulatedPriors::concentration};
    laws.differences = {.weakest = weakest * (flaw == Flaw::differences ? 1.25 : 1),
                        .concentration = 0.5,
                        .scale_deviation = scale_deviation};
    laws.units = {.variances = {}, .least = SimulatedPriors::least, .usual = 0.3, .deviation = 0.4};
    laws.spreads = {.usual = flaw == Flaw::spreads ? 0.23 : 0.2, .deviation = 0.3, .scatter = 0.2};
    laws.own = SimulatedRows::own;
    laws.cross = SimulatedRows::cross;
    laws.pairing = 1;
    laws.passes = 2;
    laws.units.variances = SimulatedPriors::variances();
    return laws;
  }

  static State state_in(const Snapshot& snapshot) {
    State state;
    for (const auto& [name, field] : snapshot) {
      if (std::holds_alternative<std::vector<double>>(field)) state[name] = saved(snapshot, name);
    }
    return state;
  }

  [[nodiscard]] detail::RowLaw law_of(const State& state, int set) const {
    const Vector units = state.at("units").segment(Index{set} * p, p);
    const Matrix products = times(units, units.transpose());
    detail::RowLaw law{.precision = unit_matrix(state, set).cwiseProduct(products)};
    if (design_.lags == 0) return law;
    law.opening = matrix(state.at("opening"), p).cwiseProduct(products);
    law.coefficients = matrix(values(state, "lagged.", set), Index{p} * design_.lags);
    for (Index k = 0; k < law.coefficients.size(); ++k)
      law.coefficients(k) *= units(k % p) / units(k / law.coefficients.rows());
    return law;
  }

  /// Adds the statistics of a state, less those of an exact draw.
  void measure(const State& state, Random& random, std::vector<double>& found) const {
    const std::vector<double> first = statistics(state);
    const std::vector<double> second = statistics(drawn(random));
    for (std::size_t k = 0; k < first.size(); ++k) found.push_back(first[k] - second[k]);
  }

  static Matrix matrix(const Vector& entries, Index rows) {
    return Eigen::Map<const Matrix>(entries.data(), rows, entries.size() / rows);
  }

 private:
  static constexpr double weakest = 0.1;  // so there are two sizes
  static constexpr double scale_deviation = 0.4;

  static Vector flat(const Matrix& given) {
    return Eigen::Map<const Vector>(given.data(), given.size());
  }
  [[nodiscard]] int group_of(int set) const {
    return set < design_.groups() ? set : design_.people[set - design_.groups()];
  }
  [[nodiscard]] Index contrasts() const { return design_.contrasts.cols(); }

  // A group's are worked out anew from its layers.
  [[nodiscard]] Vector values(const State& state, const std::string& of, int set) const {
    if (set >= design_.groups()) return matrix(state.at(of + "values"), design_.sets()).row(set);
    if (contrasts() == 0) return state.at(of + "shared");
    const Matrix x = design_.contrasts.row(set);
    return std::exp(times(x, state.at(of + "logs"))(0)) * state.at(of + "shared") +
           flat(times(x, matrix(state.at(of + "differences"), contrasts())));
  }

  [[nodiscard]] Matrix unit_matrix(const State& state, int set) const {
    const Vector v = -values(state, "", set);
    return Matrix{{1, v(0), v(1)}, {v(0), 1, v(2)}, {v(1), v(2), 1}};
  }

  [[nodiscard]] State drawn(Random& random) const {
    State state;
    for (bool is_possible = false; !is_possible;) {
      Vector& weights = state["slab.weights"] = Vector(4);
      for (double& weight : weights) weight = random.gamma(SimulatedPriors::concentration);
      weights /= weights.sum();
      Vector shared(p);
      for (double& value : shared)
        value = random.uniform() < 0.5 ? SimulatedPriors::strength(weights, random) : 0;
      add_layers(state, "", shared, Nodes(p), random);
      is_possible = true;
      for (int set = 0; set < design_.sets(); ++set)
        is_possible = is_possible && detail::is_positive_definite(unit_matrix(state, set));
    }
    add_units(state, random);
    if (design_.lags > 0) add_slopes(state, random);
    if (!design_.persons.empty()) add_pairing(state, random);
    return state;
  }

  void add_layers(State& state, const std::string& of, const Vector& shared, const Nodes& classes,
                  Random& random) const {
    const double share = random.uniform() < 0.3 ? 0 : std::sqrt(random.uniform());
    const double weak = std::pow(random.uniform(), 2);
    Matrix differences = noise(contrasts(), shared.size(), random);
    for (Index k = 0; k < shared.size(); ++k) {
      const bool differs = shared(k) != 0 && random.uniform() < share;
      differences.col(k) *= std::sqrt(random.chi_squared(2.0 + static_cast<double>(contrasts()))) /
                            (differences.col(k).norm() + 1e-300);
      differences.col(k) *= differs ? weakest * (random.uniform() < weak ? 1 : 2) : 0;
    }
    state[of + "shared"] = shared;
    state[of + "differences"] = flat(differences);
    state[of + "logs"] = scale_deviation * noise(contrasts(), 1, random);
    state[of + "weights"] = Vector{{weak, 1 - weak}};
    const Vector& levels = state[of + "levels"] = std::log(0.2) + 0.3 * noise(2, 1, random).array();
    Vector& spreads = state[of + "spreads"] = shared;
    for (Index k = 0; k < shared.size(); ++k)
      spreads(k) = std::exp(levels(classes[k]) +
                            0.2 * random.normal() / std::sqrt(random.chi_squared(4) / 4));
    const double gain_spread = 0.2 * std::exp(0.3 * random.normal());
    state[of + "gain_spread"] = Vector::Constant(1, gain_spread);
    const Vector& gains = state[of + "gains"] =
        1 + gain_spread * noise(detail::count(design_.people), 1, random).array();
    Matrix all(design_.sets(), shared.size());
    for (int set = 0; set < design_.sets(); ++set) {
      all.row(set) = values(state, of, group_of(set));
      if (set >= design_.groups())
        all.row(set) = gains(set - design_.groups()) * all.row(set) +
                       noise(1, shared.size(), random).cwiseProduct(spreads.transpose());
    }
    state[of + "values"] = flat(all);
  }

  void add_units(State& state, Random& random) const {
    const Vector& spreads = state["unit_spreads"] = 0.3 * (0.4 * noise(p, 1, random)).array().exp();
    Matrix units(p, design_.sets());
    for (int set = 0; set < design_.sets(); ++set) {
      for (int j = 0; j < p; ++j) {
        double ratio = random.exponential();
        while (random.exponential() < SimulatedPriors::least / ratio) ratio = random.exponential();
        units(j, set) = set < design_.groups()
                            ? 1 / std::sqrt(ratio * SimulatedPriors::variances()(j))
                            : units(j, group_of(set)) * std::exp(spreads(j) * random.normal());
      }
    }
    state["units"] = flat(units);
  }

  void add_slopes(State& state, Random& random) const {
    const std::array priors{SimulatedRows::cross, SimulatedRows::own};
    std::array<double, 2> chances{};
    for (int kind = 0; kind < 2; ++kind) {
      const double first = random.gamma(priors[kind].a);
      chances[kind] = first / (first + random.gamma(priors[kind].b));
    }
    const int sources = p * design_.lags;
    Vector shared(sources * p);
    Nodes classes;
    for (int k = 0; k < shared.size(); ++k) {
      const int kind = classes.emplace_back(k % p == k / sources ? 1 : 0);
      shared(k) = random.uniform() < chances[kind] ? priors[kind].deviation * random.normal() : 0;
    }
    add_layers(state, "lagged.", shared, classes, random);
    state["opening"] = flat(detail::gram(noise(p + 2, p, random)) / (p + 2));
  }

  // A Wishart matrix with 2 η + size + 1 degrees of freedom, whose blocks are whitened.
  void add_pairing(State& state, Random& random) const {
    const Index size = Index{p} * design_.groups();
    Matrix rows = noise(size + 3, size, random);
    for (Index first = 0; first < size; first += p) {
      const Matrix own = rows.middleCols(first, p);
      rows.middleCols(first, p) = times(own, detail::inverse_root(detail::gram(own)).transpose());
    }
    state["pairing.correlations"] = flat(detail::gram(rows));
  }

  static double present(const Vector& values) {
    return static_cast<double>((values.array() != 0).count());
  }
  static Vector logs(const Vector& values) { return values.array().log(); }

  static void add_moments(const Vector& values, std::vector<double>& found) {
    found.insert(found.end(), {values(0), values.sum(), values.squaredNorm()});
  }

  void add_statistics(const State& state, const std::string& of, std::vector<double>& found) const {
    const Vector& shared = state.at(of + "shared");
    add_moments(shared, found);
    found.insert(found.end(), {present(shared), shared.prod(), shared(0) * shared(0)});
    if (contrasts() > 0) {
      const Vector& differences = state.at(of + "differences");
      const Vector along = times(matrix(differences, contrasts()), shared);
      add_moments(differences, found);
      add_moments(state.at(of + "logs"), found);
      found.insert(found.end(), {present(differences), present(differences) > 0 ? 1.0 : 0.0,
                                 along.dot(state.at(of + "logs")), state.at(of + "weights")(0),
                                 state.at(of + "weights")(0) * differences.squaredNorm()});
    }
    if (design_.people.empty()) return;
    const Vector& spreads = state.at(of + "spreads");
    found.insert(found.end(), {logs(spreads).sum(), state.at(of + "levels")(0),
                               std::abs(std::log(spreads(1)) - state.at(of + "levels")(0))});
    const Vector& gains = state.at(of + "gains");
    add_moments((gains.array() - 1) / state.at(of + "gain_spread")(0), found);
    found.push_back(std::log(state.at(of + "gain_spread")(0)));
    for (int set = design_.groups(); set < design_.sets(); ++set) {
      const Vector scores = (values(state, of, set) -
                             gains(set - design_.groups()) * values(state, of, group_of(set)))
                                .cwiseQuotient(spreads);
      add_moments(scores, found);
      found.push_back(scores.dot(shared));
    }
  }

  [[nodiscard]] std::vector<double> statistics(const State& state) const {
    std::vector<double> found;
    add_statistics(state, "", found);
    add_moments(state.at("slab.weights").head(2), found);
    const Matrix units = matrix(logs(state.at("units")), p);
    for (int set = 0; set < design_.sets(); ++set) {
      add_moments(units.col(set), found);
      if (set >= design_.groups())
        add_moments(
            (units.col(set) - units.col(group_of(set))).cwiseQuotient(state.at("unit_spreads")),
            found);
    }
    if (!design_.people.empty()) add_moments(logs(state.at("unit_spreads")), found);
    if (design_.lags > 0) {
      add_statistics(state, "lagged.", found);
      add_moments(state.at("opening"), found);
    }
    if (design_.persons.empty()) return found;
    const Matrix cross = matrix(state.at("pairing.correlations"), Index{p} * design_.groups())
                             .bottomLeftCorner(p, p);
    add_moments(flat(cross), found);
    found.insert(found.end(), {cross.trace(), cross(0, 1) * cross(1, 0), cross(2, 2) * cross(2, 2),
                               cross.squaredNorm() * state.at("shared").squaredNorm()});
    return found;
  }

  detail::LayerDesign design_;
};

}  // namespace edgewise::testing
