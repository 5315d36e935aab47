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
#include <edgewise/kernels/score_add_remove.hpp>
#include <edgewise/kernels/score_birth_death.hpp>
#include <edgewise/kernels/score_sweep.hpp>
#include <edgewise/models/categorical_score.hpp>
#include <edgewise/models/copula.hpp>
#include <edgewise/models/functional.hpp>
#include <edgewise/models/gaussian.hpp>
#include <edgewise/models/gaussian_score.hpp>
#include <edgewise/models/incomplete_gaussian.hpp>
#include <edgewise/models/student.hpp>
#include <edgewise/search/hill_climb.hpp>
