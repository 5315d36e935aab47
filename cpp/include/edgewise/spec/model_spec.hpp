// The description of a whole model, and the chains that are built from it.
#pragma once

#include <cstdint>
#include <edgewise/kernels/joint_sweep.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/kernels/slab_sweep.hpp>
#include <edgewise/populations/model.hpp>
#include <edgewise/spec/assemble.hpp>
#include <edgewise/spec/plan.hpp>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct ModelSpec {
  std::vector<RowsSpec> sets;  ///< one, or one for each population
  WishartPlan wishart;
  std::optional<GraphPrior> between_prior = {};     ///< with subjects
  std::optional<DifferencePrior> differences = {};  ///< with populations
};

/// Whether the scale of a population's variables is known only within the chain.
inline bool needs_pins(const RowsSpec& set) {
  return set.family != "gaussian" || set.factors > 0 || !set.own_margins.empty() ||
         !set.own_terms.empty();
}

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
    require(!spec.sets.empty() && (spec.sets.size() > 1) == differences_.has_value() &&
                spec.sets[0].has_subjects() == between_prior_.has_value(),
            "populations need a prior on their differences, and subjects one on their graph");
    for (const RowsSpec& set : spec.sets) {
      require(!differences_ || !set.diary, "populations cannot have repeated measures");
      if (set.diary) subjects_ = count(set.diary->ends);
      sets_.push_back(assembled(
          set, {.block_length = block_length, .is_population = differences_.has_value()}));
    }
  }

  /// The model of one set of rows, for any kernel.
  [[nodiscard]] AnyModel model() const { return AnyModel::of(sets_.front()); }
  [[nodiscard]] const WishartPlan& wishart() const { return wishart_; }

  /// For the kernels that `fit` chooses among; null for any other.
  [[nodiscard]] std::shared_ptr<AnyChain> chain(const ChainPlan& plan) const {
    if (differences_) return of_populations(plan, *differences_);
    if (wishart_.slab) {
      std::optional<SlabSweep> second;
      if (between_prior_)
        second.emplace(*between_prior_, wishart_.slab_prior(subjects_), wishart_.options.threads);
      return slab_chain(model(), wishart_, plan, std::move(second));
    }
    const auto sweep = [&](const GraphPrior& prior) {
      return wishart_.learning(NodeSweep<>(prior, wishart_.precision_prior, wishart_.options));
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
  [[nodiscard]] std::shared_ptr<AnyChain> of_populations(const ChainPlan& plan,
                                                         const DifferencePrior& prior) const {
    const auto size = static_cast<int>(sets_.size());
    PopulationSweep kernel(plan.graph_prior, wishart_.precision_prior, prior, size);
    const bool is_pinned = plan.kernel == "pinned-population-sweep";
    if (is_pinned) kernel.pin(Matrix::Ones(plan.start.nodes(), size));
    if (wishart_.slab) kernel.priors().precision = wishart_.slab_prior();
    return plan.chain(Populations(sets_, is_pinned, plan.options.block_length),
                      wishart_.learning(std::move(kernel)), plan.start);
  }

  std::vector<LatentRows> sets_;
  double subjects_ = 0;
  WishartPlan wishart_;
  std::optional<GraphPrior> between_prior_;
  std::optional<DifferencePrior> differences_;
};

}  // namespace edgewise::detail
