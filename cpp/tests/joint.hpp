// The joint-distribution test of Geweke (2004): alternating a step of a sampler with new data
// given the parameters must leave the parameters with their prior.
#pragma once

#include <algorithm>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/kernels/kernel.hpp>

#include "check.hpp"

namespace edgewise::testing {

/// The largest z score of the statistics that `step` returns, whose means should be zero.
template <class Step>
double largest_score(int steps, const Step& step) {
  const int batches = 60;
  Matrix means = Matrix::Zero(step().size(), batches + 1);
  for (int batch = 0; batch <= batches; ++batch) {
    for (int done = 0; done < steps / batches / shortening; ++done) means.col(batch) += step();
  }
  double largest = 0;
  for (const auto& row : means.rightCols(batches).rowwise()) {
    const double error = (row.array() - row.mean()).matrix().norm() / batches;
    largest = std::max(largest, std::abs(row.mean()) / (error + 1e-12));
  }
  return largest;
}

/// tr(DK) less its mean under the prior, which holds on every graph.
template <class G>
double trace_excess(const GWishart& law, const State<G>& state) {
  return law.inverse_scale().cwiseProduct(state.precision.matrix()).sum() - law.nodes() * law.df() -
         2 * static_cast<double>(state.graph.ordinary().edge_count());
}

inline Matrix noise(Index rows, Index columns, Random& random) {
  return Matrix::NullaryExpr(rows, columns, [&] { return random.normal(); });
}

inline Matrix normal_rows(int rows, const Precision& precision, Random& random) {
  return noise(rows, precision.nodes(), random)
      .lazyProduct(detail::cholesky(precision.covariance()).transpose());
}

/// Sets fields of a model's state, as new data and the latent variables behind them require.
template <class M>
void set_fields(M& model, const std::map<std::string, Matrix>& fields) {
  Snapshot snapshot;
  model.persist(detail::Archive::saving_to(snapshot));
  for (const auto& [name, values] : fields) {
    snapshot.at(name) = std::vector<double>(values.data(), values.data() + values.size());
  }
  model.persist(detail::Archive::restoring_from(snapshot));
}

}  // namespace edgewise::testing
