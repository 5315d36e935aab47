// Several populations, each with a model of its own, on one graph. What is drawn and summed for
// population g is named as for a chain of its own, after "population.g.".
#pragma once

#include <cstdint>
#include <edgewise/chain/draws.hpp>
#include <edgewise/chain/parts.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/populations/sweep.hpp>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Populations {
 public:
  static constexpr Hooks<Populations> hooks{.show = true,
                                            .start = true,
                                            .step = true,
                                            .accumulate = true,
                                            .record = true,
                                            .persist = true};

  /// `common` has the parts that learn the priors. Its own scatter gives only the size.
  Populations(std::vector<Parts> models, Parts common, std::uint64_t block_length)
      : common_(std::move(common)),
        pooled_(common_.scatter()),
        difference_sums_(nodes(), block_length, false) {
    for (Parts& model : models) {
      require(model.scatter().xtx.rows() == nodes(), "the populations differ in their variables");
      members_.push_back({.parts = std::move(model), .sums = PrecisionSums(nodes())});
    }
  }

  [[nodiscard]] const Scatter& scatter() const { return pooled_; }

  void show(Step& step) { common_.show(step); }

  void start(Step& step) {
    common_.start(step);
    for (Member& member : members_) {
      Step own{.random = step.random, .graph = step.graph, .priors = step.priors};
      member.parts.show(own);
      member.parts.start(own);
    }
    pool();
  }

  StepInfo step(PopulationSweep& kernel, State<Graph>& state, Random& random) {
    require(std::cmp_equal(members_.size(), kernel.populations()),
            "the model and the kernel differ in their populations");
    const Step blank{.random = &random,
                     .graph = &state.graph,
                     .priors = &kernel.priors(),
                     .graph_prior = &kernel.priors().graph,
                     .is_scale_pinned = kernel.is_pinned()};
    update_priors(kernel, blank);
    std::vector<const Scatter*> data;
    for (Member& member : members_) {
      member.step = blank;
      member.step.precision = &kernel.precision(static_cast<int>(data.size()));
      member.parts.show(member.step);
      member.parts.update(member.step);
      data.push_back(member.step.data);
    }
    pool();
    kernel.condition_on(data);
    const StepInfo info = kernel.step(state, pooled_, random);
    for (Member& member : members_) member.parts.follow(member.step);
    kernel_ = &kernel;
    return info;
  }

  void accumulate() {
    difference_sums_.add(kernel_->differences(), StepEstimates{kernel_->difference_estimates()});
    for (Member& member : members_) {
      member.sums.add(*member.step.graph, *member.step.precision, member.units(), {});
      member.parts.accumulate();
    }
  }

  void record(ModelDraws& draws, std::uint64_t number) {
    common_.record(draws, number);
    Draws differences;
    append_graph(differences, kernel_->differences(), 1);
    const std::vector<double> bytes(differences.graph.begin(), differences.graph.end());
    const auto size = static_cast<double>(differences.size.front());
    append(draws, "differences.graph", bytes.data(), std::ssize(bytes));
    append(draws, "differences.size", &size);
    for (std::size_t g = 0; g < members_.size(); ++g) {
      Member& member = members_[g];
      Draws own;
      append_precision(own, *member.step.graph, *member.step.precision, member.units(),
                       *member.step.data);
      own.model["diagonal"] = {.values = own.diagonal, .width = nodes()};
      own.model["edge_values"].values = own.edge_values;
      own.model["log_likelihood"].values = own.log_likelihood;
      member.parts.record(own.model, number);
      append_within(draws, name_of(g), own.model);
    }
  }

  void persist(const Archive& archive) {
    common_.persist(archive);
    difference_sums_.persist(archive.within("differences.sums"));
    for (std::size_t g = 0; g < members_.size(); ++g) {
      members_[g].sums.persist(archive.within(name_of(g) + ".sums"));
      members_[g].parts.persist(archive.within(name_of(g) + ".model"));
    }
  }

 private:
  struct Member {
    Parts parts;
    PrecisionSums sums;
    Step step = {};  // NOLINT(readability-redundant-member-init): so that it may be left out

    [[nodiscard]] Vector units() const { return parts.units(step); }
  };

  static std::string name_of(std::size_t g) { return "population." + std::to_string(g); }
  [[nodiscard]] int nodes() const { return static_cast<int>(pooled_.xtx.rows()); }

  void pool() {
    pooled_.xtx.setZero();
    pooled_.n = 0;
    for (const Member& member : members_) {
      pooled_.xtx += member.parts.scatter().xtx;
      pooled_.n += member.parts.scatter().n;
    }
  }

  // A shared entry is one free value, and a different one is one in each population.
  void update_priors(PopulationSweep& kernel, Step step) {
    const double m = kernel.populations();
    Diagonals diagonals{.freedom = Vector(nodes()), .sums = Vector::Zero(nodes())};
    for (int j = 0; j < nodes(); ++j) {
      diagonals.freedom(j) = m * step.priors->base.df() + step.graph->degrees()[j] +
                             (m - 1) * kernel.differences().degrees()[j];
      for (int g = 0; g < m; ++g) diagonals.sums(j) += kernel.precision(g).matrix()(j, j);
    }
    step.diagonals = &diagonals;
    common_.update(step);
  }

  Parts common_;
  Scatter pooled_;
  EdgeSums difference_sums_;
  std::vector<Member> members_;
  // This and the members' steps hold from `step` to the end of its iteration.
  const PopulationSweep* kernel_ = nullptr;
};

}  // namespace edgewise::detail
