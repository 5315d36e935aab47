// The kernel of layered networks. What it draws and sums for the slopes on earlier rows has the
// names that latent/terms/lags.hpp gives, and is of the mean over the groups.
#pragma once

#include <cstdint>
#include <edgewise/kernels/slab_sweep.hpp>
#include <edgewise/layers/networks.hpp>
#include <edgewise/layers/sums.hpp>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// The R of its State is the mean of the groups', weighted by their rows. Unless they are members,
/// it is in the groups' mean units.
class LayerSweep {
 public:
  static constexpr Hooks<LayerSweep> hooks{.graph_prior = true, .sets = true};

  using graph_type = Graph;
  using further_kernel = SlabSweep;

  LayerSweep(GraphPrior graph_prior, LayerDesign design, const LayerLaws& laws)
      : prior_(std::move(graph_prior)),
        design_(std::move(design)),
        networks_(static_cast<int>(laws.units.variances.size()), design_, laws),
        sums_(nodes(), pairs_of_correlations(), design_, laws.block_length) {
    if (design_.lags == 0) return;
    const int terms = nodes() * (1 + design_.lags);
    lagged_.emplace(
        Lagged{.layers = LayerSums(terms, pairs_of_slopes(), design_, laws.block_length),
               .edges = EdgeSums(terms, laws.block_length, false),
               .means = Vector::Zero(Index{nodes()} * nodes() * design_.lags)});
  }

  /// At first, all the edges of a graph that is given are faint, and differ.
  State<Graph> start(Graph graph, const Scatter& /*pooled*/, Random& /*random*/) {
    require(graph.nodes() == nodes(), "the graph and the data differ in size");
    require_possible(prior_, graph);
    networks_.correlations.start(graph);
    find_members();
    return {.graph = std::move(graph), .precision = mean_precision()};
  }

  /// Call before each step.
  void condition_on(std::vector<SetSums> data) {
    data_ = std::move(data);
    require(std::ssize(data_) == networks_.sets(), "each set needs its sums");
  }

  void condition_on(std::span<const Scatter* const> data) {
    std::vector<SetSums> sums;
    for (const Scatter* own : data) sums.push_back({.squares = own->xtx, .n = own->n});
    condition_on(std::move(sums));
  }

  StepInfo step(State<Graph>& state, const Scatter& /*pooled*/, Random& random) {
    const int flips = networks_.step(std::exchange(data_, {}), state.graph, prior_, random);
    flips_.accepted += flips;
    flips_.proposed += flips;
    state.precision = mean_precision();
    find_members();
    const Vector chances = networks_.correlations.entries().edge_chances() / -networks_.visits();
    probabilities_ = unit_precision(chances, nodes());
    return {.edge_probabilities = &probabilities_};
  }

  static void adapt(const State<Graph>& /*state*/, std::uint64_t /*iteration*/,
                    std::uint64_t /*warmup*/, Random& /*random*/) {}

  GraphPrior& graph_prior() { return prior_; }
  [[nodiscard]] int populations() const { return design_.groups(); }
  Precision& precision(int population) { return members_[population]; }
  Pairing* pairing() { return networks_.pairing ? &*networks_.pairing : nullptr; }

  [[nodiscard]] std::vector<RowLaw> laws() const {
    std::vector<RowLaw> found(networks_.sets());
    for (int set = 0; set < networks_.sets(); ++set) found[set] = networks_.law(set);
    return found;
  }

  void accumulate() {
    const Entries& entries = networks_.correlations.entries();
    sums_.add(entries, networks_.visits(), Vector::Ones(entries.size()),
              [&](int set, int g) { return scoring(set, g); });
    if (Pairing* paired = pairing()) paired->accumulate(networks_.precisions());
    if (lagged_ && networks_.slopes) add_slopes(*lagged_, *networks_.slopes);
  }

  void record(Draws& draws, const Vector& units) {
    const Correlations& correlations = networks_.correlations;
    draws.log_likelihood.back() = networks_.log_likelihood(units);
    append(draws.model, "slab_weights", correlations.slab().weights.data(),
           correlations.slab().weights.size());
    sums_.record(correlations.entries(), draws.model);
    if (populations() > 1) append_bare_graph(draws.model, "differences", differences());
    if (!lagged_ || !networks_.slopes) return;
    const Entries& slopes = networks_.slopes->entries();
    ModelDraws own;
    lagged_->layers.record(slopes, own);
    own["size"].values = {static_cast<double>(slopes.layers().edge_count())};
    if (populations() > 1)
      own["differences.size"].values = {static_cast<double>(slopes.layers().difference_count())};
    append_within(draws.model, "lagged", own);
    if (lagged_->layers.draws() % coefficient_thin(slopes.size()) != 0) return;
    const Vector mean = lagged_->layers.values().lazyProduct(design_.shares());
    append(draws.model, "coefficients", mean.data(), mean.size());
  }

  void persist(const Archive& archive) {
    flips_.persist(archive);
    networks_.persist(archive);
    if (archive.restoring()) find_members();
  }

  void persist_sums(const Archive& archive) {
    sums_.persist(archive);
    if (Pairing* paired = pairing()) paired->persist_sums(archive.within("pairing"));
    if (!lagged_) return;
    lagged_->layers.persist(archive.within("lagged"));
    lagged_->edges.persist(archive.within("lagged.sums"));
    archive.field("sums.coefficients", lagged_->means);
  }

 private:
  struct Lagged {
    LayerSums layers;
    EdgeSums edges;
    Vector means;
  };

  [[nodiscard]] int nodes() const { return networks_.nodes(); }

  [[nodiscard]] std::vector<Index> pairs_of_correlations() const {
    std::vector<Index> pairs(pair_count(nodes()));
    std::iota(pairs.begin(), pairs.end(), 0);
    return pairs;
  }

  // In a graph whose nodes are the targets, and then the sources at each lag.
  [[nodiscard]] std::vector<Index> pairs_of_slopes() const {
    const Index sources = Index{nodes()} * design_.lags;
    std::vector<Index> pairs(sources * nodes());
    for (Index k = 0; k < std::ssize(pairs); ++k)
      pairs[k] = pair_index(nodes() + sources, k / sources, nodes() + k % sources);
    return pairs;
  }

  [[nodiscard]] Graph differences() const {
    Graph graph(nodes());
    for (int i = 0; i < nodes(); ++i) {
      for (int j = i + 1; j < nodes(); ++j) {
        if (networks_.correlations.entries().layers().kind(pair_index(nodes(), i, j)) ==
            Sharing::different)
          graph.set_edge(i, j);
      }
    }
    return graph;
  }

  [[nodiscard]] Precision mean_precision() const {
    const Vector shares = design_.shares();
    const auto groups = networks_.correlations.entries().values().topRows(populations());
    Precision mean(unit_precision(Vector(groups.transpose().lazyProduct(shares)), nodes()));
    const Matrix logs = networks_.units().leftCols(populations()).array().log();
    if (!design_.has_members) mean.rescale(logs.lazyProduct(shares).array().exp());
    return mean;
  }

  void find_members() {
    members_.clear();
    for (int g = 0; g < populations() && design_.has_members; ++g)
      members_.emplace_back(networks_.precision(g));
  }

  // As in chain/own_sums.hpp. The variance is taken at the group's value, which the step does not
  // move.
  [[nodiscard]] Scoring scoring(int set, int group) const {
    const auto& [squares, n] = networks_.residuals(set);
    if (n <= 0) return {};
    const Matrix& values = networks_.correlations.entries().values();
    const Matrix own = networks_.correlations.matrix(set);
    const Matrix weighed = product(own, product(squares, own)) / n;
    Scoring found{.steps = values.row(set),
                  .variances = (1 - values.row(group).array().square()).square() / n};
    for (Index i = 0, pair = 0; i < nodes(); ++i) {
      for (Index j = i + 1; j < nodes(); ++j, ++pair)
        found.steps(pair) +=
            weighed(j, i) + values(set, pair) * (weighed(i, i) + weighed(j, j)) / 2;
    }
    return found;
  }

  // They are reported in the deviations of all the rows. A person's step takes the information in a
  // row from the group, since its own would be as noisy as its score.
  void add_slopes(Lagged& sums, const Slopes& slopes) const {
    const Entries& entries = slopes.entries();
    const Index sources = slopes.sources();
    std::vector<Scatter> earlier(populations(), {.xtx = Matrix::Zero(sources, sources)});
    Vector spreads = Vector::Constant(nodes(), 1e-100);
    for (int set = 0; set < entries.sets(); ++set) {
      Scatter& own = earlier[set < populations() ? set : design_.people[set - populations()]];
      own.xtx += networks_.squares(set).bottomRightCorner(sources, sources);
      own.n += networks_.residuals(set).n;
      spreads += networks_.squares(set).diagonal().head(nodes());
    }
    for (Scatter& own : earlier) {
      // The ridge only keeps too few rows from failing; their variances are then huge.
      own.xtx.diagonal().array() += 1e-9 * own.xtx.diagonal().array() + 1e-100;
      own.xtx = inverse(own.xtx);
    }
    const auto scoring = [&](int set, int g) -> Scoring {
      const double n = networks_.residuals(set).n;
      if (n <= 0) return {};
      const Matrix shape = earlier[g].n / n * earlier[g].xtx;
      const Matrix own = slopes.matrix(set);
      const Vector noise = inverse(networks_.correlations.matrix(g)).diagonal();
      return {
          .steps = (own + product(shape, slopes.left_by(own, networks_.squares(set)))).reshaped(),
          .variances = Matrix(shape.diagonal().lazyProduct(noise.transpose())).reshaped()};
    };
    spreads = spreads.cwiseSqrt();
    const Matrix factors =
        spreads.replicate(design_.lags, 1).lazyProduct(spreads.cwiseInverse().transpose());
    sums.layers.add(entries, networks_.passes(), factors.reshaped(), scoring);
    sums.layers.add_chances(sums.edges, entries.edge_chances(), networks_.passes());
    sums.means += sums.layers.values().lazyProduct(design_.shares());
  }

  GraphPrior prior_;
  LayerDesign design_;
  LayeredNetworks networks_;
  LayerSums sums_;
  std::optional<Lagged> lagged_;
  FlipCounts flips_;
  std::vector<Precision> members_;
  std::vector<SetSums> data_;
  Matrix probabilities_;
};

}  // namespace edgewise::detail
