// Several sets of latent rows on one graph. What is drawn and summed for population g is named as
// for a chain of its own, after "population.g.".
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/parallel.hpp>
#include <edgewise/layers/sweep.hpp>
#include <edgewise/populations/member.hpp>
#include <edgewise/populations/sweep.hpp>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// K is PopulationSweep or LayerSweep.
template <class K>
class Populations {
 public:
  static constexpr Hooks<Populations> hooks{
      .start = true, .step = true, .accumulate = true, .record = true, .persist = true};

  /// `is_pinned` must be as the kernel is.
  Populations(std::vector<LatentRows> sets, bool is_pinned, double unit_deviation = 1.5)
      : pooled_{.xtx = Matrix::Zero(sets.at(0).nodes(), sets.at(0).nodes())} {
    for (LatentRows& rows : sets) {
      require(rows.nodes() == pooled_.xtx.rows(), "the populations differ in their variables");
      members_.emplace_back(std::move(rows), is_pinned, unit_deviation);
    }
  }

  /// The same, with so many threads for the populations' latent rows.
  Populations on(int threads) && {
    threads_ = threads;
    return std::move(*this);
  }

  [[nodiscard]] const Scatter& scatter() const { return pooled_; }

  void start(Random& random) {
    for (Member& member : members_) member.start(random);
    // What the terms have in common must be found before the graph takes its place.
    const Precision unit(Matrix::Identity(pooled_.xtx.rows(), pooled_.xtx.cols()));
    for (int pass = 0; pass < 30; ++pass)
      pool_terms([&](int) -> const Precision& { return unit; }, random);
    pool();
  }

  StepInfo step(K& kernel, State<Graph>& state, Random& random) {
    require(size() == kernel.populations(), "the model and the kernel differ in their populations");
    std::vector<const Scatter*> data;
    data.reserve(members_.size());
    update_rows(kernel, random);
    for (const Member& member : members_) data.push_back(&member.scatter());
    pool();
    kernel.condition_on(data);
    const StepInfo info = kernel.step(state, pooled_, random);
    for (int g = 0; g < size(); ++g) members_[g].follow(kernel.precision(g), random);
    pool_terms([&](int g) -> const Precision& { return kernel.precision(g); }, random);
    kernel_ = &kernel;
    graph_ = &state.graph;
    return info;
  }

  void accumulate() {
    for (int g = 0; g < size(); ++g) members_[g].accumulate(*graph_, kernel_->precision(g));
  }

  void record(ModelDraws& draws, std::uint64_t number) {
    for (int g = 0; g < size(); ++g)
      append_within(draws, name_of(g), members_[g].draw(*graph_, kernel_->precision(g), number));
  }

  void persist(const Archive& archive) {
    for (int g = 0; g < size(); ++g) members_[g].persist(archive.within(name_of(g)));
  }

 private:
  static std::string name_of(int g) { return "population." + std::to_string(g); }
  [[nodiscard]] int size() const { return static_cast<int>(members_.size()); }

  void update_rows(K& kernel, Random& random) {
    if constexpr (std::is_same_v<K, LayerSweep>) {
      if (Pairing* pairing = kernel.pairing()) {
        for (int g = 0; g < size(); ++g)
          pairing->open(g, kernel.precision(g).matrix(), members_[g].rows().deviations());
        pairing->impute(random);
        for (int g = 0; g < size(); ++g) {
          members_[g].rows().condition_on_others(pairing->means(g), pairing->precision(g));
          members_[g].update(kernel.precision(g), random);
          pairing->set_rows(g, members_[g].rows().deviations());
        }
        return;
      }
    }
    // Each has a stream of its own, so that the draws do not depend on the threads.
    const auto seed = static_cast<std::uint64_t>(random.uniform() * 0x1p52);
    Index cells = 0;
    for (Member& member : members_) cells += member.rows().values().size();
    parallel_items(size(), useful_threads(std::min(threads_, size()), cells, 4000), [&](int g) {
      Random own(seed, g);
      members_[g].update(kernel.precision(g), own);
    });
  }

  template <class Precisions>
  void pool_terms(const Precisions& precision_of, Random& random) {
    // One population may lack the first terms of another, as when its rows were reduced.
    const auto fewest = std::ranges::min_element(members_, {}, &Member::terms)->terms();
    std::vector<Peer> peers(members_.size());
    for (std::size_t left = fewest; left > 0; --left) {
      for (int g = 0; g < size(); ++g)
        peers[g] = members_[g].peer(members_[g].terms() - left, precision_of(g));
      peers[0].term->pool(peers, random);
    }
  }

  void pool() {
    pooled_.xtx.setZero();
    pooled_.n = 0;
    for (const Member& member : members_) {
      pooled_.xtx += member.scatter().xtx;
      pooled_.n += member.scatter().n;
    }
  }

  Scatter pooled_;
  std::vector<Member> members_;
  int threads_ = 1;
  // These hold from `step` to the end of its iteration.
  K* kernel_ = nullptr;
  const Graph* graph_ = nullptr;
};

}  // namespace edgewise::detail
