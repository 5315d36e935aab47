#include <edgewise/latent/margins/poisson.hpp>

#include "joint.hpp"

namespace edgewise::testing::margins_test {
namespace {

// The step alone, from far out in either tail, against quadrature.
TEST(margins, a_count_draws_its_value_from_its_law) {
  Random random(reseeded(1));
  for (const auto& [count, mean, precision] : std::vector<std::array<double, 3>>{
           {0, 5, 0.05}, {0, -8, 1}, {3, -6, 0.3}, {40, 0, 100}, {1e6, 2, 1}}) {
    const detail::PoissonMargin margin(Vector::Constant(1, count));
    const Eigen::ArrayXd grid = Eigen::ArrayXd::LinSpaced(600'001, -40, 20);
    const Eigen::ArrayXd logs = count * grid - grid.exp() - precision * (grid - mean).square() / 2;
    const Eigen::ArrayXd weights = (logs - logs.maxCoeff()).exp();
    const double centre = (weights * grid).sum() / weights.sum();
    const double spread = std::sqrt((weights * (grid - centre).square()).sum() / weights.sum());
    detail::Uniforms uniforms(random);
    detail::Workspace work;
    work.uniforms = &uniforms;
    const std::array given{mean, precision};
    const detail::Conditionals law{.means = given.data(), .precisions = &given[1]};
    bool reflect = false;
    double value = count > 0 ? -30 : 30;
    for (int done = 0; done < 20; ++done) margin.redraw(&value, law, reflect, work, random);
    const auto moments = [&] {
      reflect = !reflect;
      margin.redraw(&value, law, reflect, work, random);
      const double standard = (value - centre) / spread;
      return Vector{{standard, standard * standard - 1}};
    };
    CHECK(largest_score(120'000, moments) < 5);
  }
}

}  // namespace
}  // namespace edgewise::testing::margins_test
