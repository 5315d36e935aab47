#include <edgewise/graph/block_graph.hpp>
#include <edgewise/kernels/add_remove.hpp>
#include <edgewise/kernels/birth_death.hpp>
#include <edgewise/kernels/block_sweep.hpp>
#include <edgewise/kernels/fixed_graph.hpp>
#include <edgewise/kernels/joint_sweep.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/kernels/reversible_jump.hpp>
#include <edgewise/models/gaussian.hpp>
#include <memory>

#include "plan.hpp"

namespace edgewise::bindings {
namespace {

template <GraphType G>
std::shared_ptr<AnyChain> chain_on(const G& start, const AnyModel& model,
                                   const WishartPlan& wishart, const ChainPlan& plan) {
  const auto with = [&](auto kernel) {
    return plan.chain(model, wishart.learning(std::move(kernel)), start);
  };
  const std::string& name = plan.kernel;
  const GraphPrior& graphs = plan.graph_prior;
  const GWishart& law = wishart.precision_prior;
  const KernelOptions& options = wishart.options;
  if constexpr (EdgeGraphType<G>) {
    if (name == "sweep") return with(detail::WishartSweep(graphs, law, options));
    if (name == "joint-sweep") return with(detail::JointSweep(graphs, law, options));
    if (name == "birth-death") return with(BirthDeath<G>(graphs, law, options));
    if (name == "fixed-graph") return with(FixedGraph<G>(law, options.threads));
  } else {
    if (name == "sweep") return with(BlockSweep<G>(graphs, law, options));
  }
  if (name == "add-remove") return with(AddRemove<G>(graphs, law, options, plan.jump));
  if (name == "reversible-jump") return with(ReversibleJump<G>(graphs, law, options, plan.jump));
  if (name == "double-reversible-jump")
    return with(DoubleReversibleJump<G>(graphs, law, plan.jump));
  throw InputError("there is no kernel '" + name + "' for this type of graph");
}

}  // namespace

std::shared_ptr<AnyChain> wishart_chain(const AnyModel& model, const WishartPlan& wishart,
                                        const ChainPlan& plan) {
  if (wishart.groups.empty()) return chain_on(plan.start, model, wishart, plan);
  BlockGraph start(wishart.groups);
  start.assign(plan.start);
  return chain_on(start, model, wishart, plan);
}

std::shared_ptr<AnyChain> weighted_chain(const Scatter& data, const WishartPlan& wishart,
                                         const ChainPlan& plan) {
  return plan.chain(GaussianModel(data),
                    BirthDeath<>(plan.graph_prior, wishart.precision_prior, wishart.options),
                    plan.start);
}

}  // namespace edgewise::bindings
