// The description of a whole model, and the chains that are built from it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/kernels/joint_sweep.hpp>
#include <edgewise/kernels/unordered_sweep.hpp>
#include <edgewise/layers/divided.hpp>
#include <edgewise/populations/model.hpp>
#include <edgewise/spec/assemble.hpp>
#include <edgewise/spec/plan.hpp>
#include <edgewise/spec/work.hpp>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct ModelSpec {
  std::vector<RowsSpec> sets;  ///< one, or one for each population
  WishartPlan wishart;
  std::optional<GraphPrior> between_prior = {};     ///< with subjects
  std::optional<DifferencePrior> differences = {};  ///< with populations or a moderator
};

/// Whether its complete rows tell nothing but their sums, without weights.
inline bool has_a_plain_scatter(const RowsSpec& set) {
  return set.family == "gaussian" && set.own_margins.empty() && set.own_terms.empty() &&
         set.counts.size() == 0 && set.sides.size() == 0 && !set.covariates.hasNaN();
}

/// Whether the scale of a population's variables is known only within the chain.
inline bool needs_pins(const RowsSpec& set) { return !has_a_plain_scatter(set) || set.factors > 0; }

/// Of any model under the learned slab. `second` is the kernel of any graph between subjects.
inline std::shared_ptr<AnyChain> slab_chain(const AnyModel& model, const WishartPlan& wishart,
                                            const ChainPlan& plan,
                                            std::optional<SlabSweep> second = {}) {
  require(plan.kernel == "sweep" && wishart.groups.empty(),
          "the learned slab has only the sweep on single edges");
  const SlabSweep sweep(plan.graph_prior, wishart.slab_prior(), wishart.options.threads);
  return plan.chain(model, sweep, plan.start, std::move(second));
}

/// A model's components at their start, which each of its chains copies. They share the data.
class Assembly {
 public:
  Assembly(const ModelSpec& spec, std::uint64_t block_length)
      : wishart_(spec.wishart), between_prior_(spec.between_prior), differences_(spec.differences) {
    require(!spec.sets.empty(), "a model needs rows");
    const RowsSpec& first = spec.sets.front();
    const bool has_members = spec.sets.size() > 1;
    require((has_members || (first.diary && !first.diary->groups.empty())) ==
                    differences_.has_value() &&
                first.has_subjects() == between_prior_.has_value(),
            "populations need a prior on their differences, and subjects one on their graph");
    if (!first.diary && first.family == "copula") passes_ = slab_passes(first);
    if (has_members) design_ = design_of_members(spec.sets);
    if (first.diary) subjects_ = count(first.diary->ends);
    if (first.diary && first.is_divided()) design_ = design_of_diary(*first.diary);
    if (first.diary) lag_prior_ = first.diary->lag_prior;
    require(wishart_.slab || (!first.is_divided() && first.persons.empty()),
            "layers need the learned slab");
    contrasts_ = first.contrasts;
    require(contrasts_.empty() ||
                (wishart_.slab && !has_members && !first.diary && !family_of(first).has_tails),
            "unordered nodes need the learned slab, and one set of independent normal rows");
    for (const RowsSpec& set : spec.sets)
      sets_.push_back(assembled(set, {.block_length = block_length, .is_population = has_members}));
  }

  /// The model of one set of rows, for any kernel.
  [[nodiscard]] AnyModel model() const { return AnyModel::of(sets_.front()); }
  [[nodiscard]] const WishartPlan& wishart() const { return wishart_; }

  /// For the kernels that `fit` chooses among; null for any other.
  [[nodiscard]] std::shared_ptr<AnyChain> chain(const ChainPlan& plan) const {
    if (design_ && wishart_.slab) return of_layers(plan, *design_, *wishart_.slab);
    if (differences_) return of_populations(plan, *differences_);
    if (wishart_.slab) {
      ChainPlan own = plan;
      if (plan.approach > 0) own.passes = std::max(own.passes, passes_);
      return contrasts_.empty() ? slab_chain(model(), wishart_, own, between_sweep())
                                : of_unordered(own);
    }
    const auto sweep = [&](const GraphPrior& prior) {
      return wishart_.learning(WishartSweep(prior, wishart_.precision_prior, wishart_.options));
    };
    if (plan.kernel == "sweep" && wishart_.groups.empty()) {
      return plan.chain(model(), sweep(plan.graph_prior), plan.start,
                        between_prior_ ? std::optional(sweep(*between_prior_)) : std::nullopt);
    }
    if (plan.kernel != "joint-sweep") return nullptr;
    const JointSweep joint(plan.graph_prior, wishart_.precision_prior, wishart_.options);
    return plan.chain(model(), wishart_.learning(joint), plan.start);
  }

 private:
  [[nodiscard]] std::optional<SlabSweep> between_sweep() const {
    if (!between_prior_) return std::nullopt;
    return SlabSweep(*between_prior_, wishart_.slab_prior(subjects_), wishart_.options.threads);
  }

  // The prior is given for the nodes, and each contrast has the variance one.
  [[nodiscard]] std::shared_ptr<AnyChain> of_unordered(const ChainPlan& plan) const {
    const GWishart& given = wishart_.precision_prior;
    Vector variances = Vector::Ones(sets_.front().nodes());
    require(given.nodes() <= variances.size() && plan.kernel == "sweep",
            "unordered nodes have only the sweep");
    variances.head(given.nodes()) = diagonal_of(given);
    for (const Nodes& own : contrasts_) variances(own.at(0)) = 1;
    const SlabPrior prior(diagonal_law(given.df(), variances), wishart_.slab.value_or(SlabLaw()),
                          contrasts_);
    return plan.chain(model(), UnorderedSweep(plan.graph_prior, prior, wishart_.options.threads),
                      plan.start);
  }

  [[nodiscard]] std::shared_ptr<AnyChain> of_layers(const ChainPlan& plan,
                                                    const LayerDesign& design,
                                                    const SlabLaw& slab) const {
    const int terms = plan.start.nodes() * (1 + design.lags);
    LayerLaws laws(differences_ ? differences_->among(terms) : DifferencePrior(terms, 0, 1, 1));
    laws.slab = slab;
    laws.differences.weakest = design.weakest_difference();
    laws.block_length = plan.options.block_length;
    laws.units.variances = diagonal_of(wishart_.precision_prior);
    laws.cross.a = lag_prior_.a;
    laws.cross.b = lag_prior_.b;
    LayerSweep kernel(plan.graph_prior, design, laws);
    if (design.has_members)
      return plan.chain(Populations<LayerSweep>(sets_, false).on(wishart_.options.threads),
                        std::move(kernel), plan.start);
    return plan.chain(DividedRows(sets_.front()), std::move(kernel), plan.start, between_sweep());
  }

  [[nodiscard]] std::shared_ptr<AnyChain> of_populations(const ChainPlan& plan,
                                                         const DifferencePrior& prior) const {
    const auto size = static_cast<int>(sets_.size());
    PopulationSweep kernel(plan.graph_prior, wishart_.precision_prior, prior, size,
                           plan.options.block_length);
    const bool is_pinned = plan.kernel == "pinned-population-sweep";
    if (is_pinned) kernel.pin(Matrix::Ones(plan.start.nodes(), size));
    return plan.chain(Populations<PopulationSweep>(sets_, is_pinned).on(wishart_.options.threads),
                      wishart_.learning(std::move(kernel)), plan.start);
  }

  std::vector<LatentRows> sets_;
  std::vector<Nodes> contrasts_;
  std::optional<LayerDesign> design_;
  BetaLaw lag_prior_{.a = 1, .b = 4};
  double subjects_ = 0;
  int passes_ = 1;  // in a run whose length is chosen for it
  WishartPlan wishart_;
  std::optional<GraphPrior> between_prior_;
  std::optional<DifferencePrior> differences_;
};

}  // namespace edgewise::detail
