// The chains whose kernel is named at run time.
#pragma once

#include <edgewise/spec/plan.hpp>
#include <memory>

namespace edgewise::bindings {

using detail::AnyChain;
using detail::AnyModel;
using detail::ChainPlan;
using detail::WishartPlan;

std::shared_ptr<AnyChain> wishart_chain(const AnyModel& model, const WishartPlan& wishart,
                                        const ChainPlan& plan);

/// Without latent variables, birth-death can weigh its states.
std::shared_ptr<AnyChain> weighted_chain(const Scatter& data, const WishartPlan& wishart,
                                         const ChainPlan& plan);

}  // namespace edgewise::bindings
