// Joint-distribution tests of several populations, and of learned clusters.
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/clusters.hpp>
#include <edgewise/models/copula.hpp>
#include <edgewise/models/gaussian.hpp>
#include <edgewise/models/learned_scale.hpp>
#include <edgewise/populations/model.hpp>
#include <iterator>
#include <string>

#include "joint.hpp"

namespace edgewise::testing::populations_test {
namespace {

using detail::Parts;

constexpr int steps = 30'000;
constexpr double df = 4;
constexpr double bound = 4.5;
constexpr detail::ScalePrior scale_prior{.level = 0.5, .spread = 0.4, .least = 1e-9};

Vector saved(const Snapshot& snapshot, const std::string& name) {
  const auto& values = std::get<std::vector<double>>(snapshot.at(name));
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

Scatter scatter_of(const Matrix& rows) {
  return {.xtx = rows.transpose().lazyProduct(rows), .n = static_cast<double>(rows.rows())};
}

struct Design {
  int populations = 2;
  bool is_ranked = false;
  bool learns_scale = false;
  // For controls: what the chain believes, over the truth.
  double wrong_a = 1;
  double wrong_pins = 1;
};

// An edge has the probability 0.5. With 0.3 none differs, and else their share is Beta(2, 1).
class Joint {
 public:
  explicit Joint(const Design& design)
      : design_(design),
        kernel_(GraphPrior::uniform(), law_, {p, 0.3, 2 * design.wrong_a, 1}, design.populations),
        state_(kernel_.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random_)) {}

  Vector statistics() {
    std::vector<Parts> models;
    std::vector<Scatter> data;
    Matrix pins(p, design_.populations);
    for (int g = 0; g < design_.populations; ++g) {
      const Matrix rows = normal_rows(5 + g, kernel_.precision(g), random_);
      data.push_back(scatter_of(rows));
      models.push_back(design_.is_ranked ? ranked(rows) : Parts::of(GaussianModel(data.back())));
      const double shape = data.back().n / 4;
      for (int j = 0; j < p; ++j)
        pins(j, g) = random_.gamma(shape) / (shape * kernel_.precision(g).matrix()(j, j));
    }
    if (design_.is_ranked) kernel_.pin(pins * design_.wrong_pins);
    detail::Populations model(std::move(models), common_, 1);
    set_fields(model, fields_);
    detail::Step step{.priors = &kernel_.priors()};
    model.show(step);
    for (int pass = 0; pass < 2; ++pass) model.step(kernel_, state_, random_);
    Snapshot snapshot;
    model.persist(detail::Archive::saving_to(snapshot));

    const auto edges = static_cast<double>(state_.graph.edge_count());
    const auto differences = static_cast<double>(kernel_.differences().edge_count());
    std::vector<double> found{edges - 1.5, differences - edges * 0.7 * 2 / 3};
    Vector scales = law_.inverse_scale().diagonal();
    if (design_.learns_scale) {
      for (const char* name : {"scale.logs", "scale.level", "scale.spread"})
        fields_[name] = saved(snapshot, name);
      scales.array() *= fields_["scale.logs"].array().exp();
      found.push_back(fields_["scale.logs"].sum());
      found.push_back(fields_["scale.level"].squaredNorm() - scale_prior.level * scale_prior.level);
    }
    const double m = design_.populations;
    double trace = -m * p * df - 2 * edges - 2 * (m - 1) * differences;
    for (int g = 0; g < design_.populations; ++g) {
      const Matrix& precision = kernel_.precision(g).matrix();
      trace += scales.dot(precision.diagonal());
      if (design_.is_ranked) {
        const std::string name = "population." + std::to_string(g) + ".model.latent";
        data[g] = scatter_of(saved(snapshot, name).reshaped(5 + g, p));
        found.push_back(pins.col(g).dot(precision.diagonal()) - p);
      }
      found.push_back(precision.cwiseProduct(data[g].xtx).sum() - data[g].n * p);
    }
    found.push_back(trace);
    return Eigen::Map<Vector>(found.data(), std::ssize(found));
  }

 private:
  static constexpr int p = 3;

  // The second column has two levels.
  [[nodiscard]] Parts ranked(const Matrix& rows) const {
    Matrix levels = rows;
    for (Index row = 0; row < rows.rows(); ++row)
      levels(row, 1) = (rows.col(1).array() < rows(row, 1)).count() >= 2 ? 1 : 0;
    Parts parts = Parts::of(CopulaModel(levels, law_));
    set_fields(parts, {{"latent", rows}});
    return parts;
  }

  [[nodiscard]] Parts common() const {
    Parts parts = Parts::of(GaussianModel({.xtx = Matrix::Zero(p, p)}));
    if (design_.learns_scale) parts.add("scale", detail::LearnedScale(p, scale_prior));
    return parts;
  }

  Design design_;
  Random random_{reseeded(1)};
  GWishart law_{df, Matrix{{2, 0, 0}, {0, 1, 0}, {0, 0, 0.5}}};
  detail::PopulationSweep kernel_;
  State<Graph> state_;
  Parts common_ = common();
  std::map<std::string, Matrix> fields_;
};

double score(const Design& design) {
  Joint joint(design);
  return largest_score(steps, [&] { return joint.statistics(); });
}

TEST(populations, two_and_three_keep_the_joint_distribution) {
  for (const int populations : {2, 3}) {
    CHECK(score({.populations = populations, .learns_scale = populations == 3}) < bound);
    CHECK(score({.populations = populations, .is_ranked = true, .learns_scale = populations == 2}) <
          bound);
  }
}

TEST(populations, control_a_wrong_prior_or_pin_is_noticed) {
  for (const int populations : {2, 3})
    CHECK_CONTROL(score({.populations = populations, .wrong_a = 0.6}) > bound);
  CHECK_CONTROL(score({.is_ranked = true, .wrong_pins = 1.15}) > bound);
}

// An exact draw of the number of clusters that occur, and of the edges within and between them.
Vector drawn_clusters(int p, const detail::ClusterPrior& prior, Random& random) {
  int clusters = 1;
  double time = 0;
  while ((time += random.exponential()) < prior.rate) ++clusters;
  Nodes labels;  // by Pólya's urn, with one ball of each colour
  for (int node = 0; node < p; ++node) {
    const int ball = random.below(clusters + node);
    labels.push_back(ball < clusters ? ball : labels[ball - clusters]);
  }
  Vector found = Vector::Zero(3);
  for (int j = 0; j < p; ++j) {
    found(0) += std::ranges::find(labels, labels[j]) - labels.begin() == j ? 1 : 0;
    for (int i = 0; i < j; ++i) {
      const bool is_within = labels[i] == labels[j];
      const detail::BetaLaw& law = is_within ? prior.within : prior.between;
      found(is_within ? 1 : 2) += law.a / (law.a + law.b);
    }
  }
  return found;
}

double cluster_score(double wrong_rate) {
  constexpr int p = 5;
  const detail::ClusterPrior prior{
      .within = {.a = 2, .b = 1}, .between = {.a = 1, .b = 3}, .rate = 1.5};
  detail::ClusterPrior believed = prior;
  believed.rate *= wrong_rate;
  Random random(reseeded(2));
  const GWishart law(df, Matrix::Identity(p, p));
  NodeSweep<> kernel(GraphPrior::uniform(), law, {.ratio = RatioMode::exchange});
  State<Graph> state = kernel.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random);
  detail::Clusters clusters(p, believed);
  return largest_score(steps, [&] {
    const Scatter data = scatter_of(normal_rows(4, state.precision, random));
    detail::Step step{
        .random = &random, .graph = &state.graph, .graph_prior = &kernel.priors().graph};
    clusters.update(step);
    kernel.step(state, data, random);
    ModelDraws draws;
    clusters.record(draws, 1);
    const std::vector<double>& labels = draws["cluster_labels"].values;
    Vector found{{draws["clusters"].values[0], 0, 0}};
    detail::for_each_edge(state.graph,
                          [&](int i, int j) { ++found(labels[i] == labels[j] ? 1 : 2); });
    return Vector(found - drawn_clusters(p, prior, random));
  });
}

TEST(populations, clusters_keep_the_joint_distribution) { CHECK(cluster_score(1) < bound); }

TEST(populations, control_a_wrong_number_of_clusters_is_noticed) {
  CHECK_CONTROL(cluster_score(1.3) > bound);
}

}  // namespace
}  // namespace edgewise::testing::populations_test
