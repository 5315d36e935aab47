// All of edgewise. What lies in the namespace `detail` may change in any release.
#pragma once

#include <edgewise/chain/chain.hpp>
#include <edgewise/gwishart/completion.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <edgewise/gwishart/sampler.hpp>
#include <edgewise/kernels/birth_death.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/gaussian.hpp>
