// All of edgewise. What lies in the namespace `detail` may change in any release.
#pragma once

#include <edgewise/chain/chain.hpp>
#include <edgewise/graph/block_graph.hpp>
#include <edgewise/gwishart/completion.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <edgewise/gwishart/sampler.hpp>
#include <edgewise/kernels/add_remove.hpp>
#include <edgewise/kernels/birth_death.hpp>
#include <edgewise/kernels/block_sweep.hpp>
#include <edgewise/kernels/fixed_graph.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/kernels/reversible_jump.hpp>
#include <edgewise/models/functional.hpp>
#include <edgewise/models/gaussian.hpp>
