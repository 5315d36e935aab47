// The chains of a run, advanced side by side, and what they have summed and traced.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <edgewise/estimates/errors.hpp>
#include <edgewise/estimates/mixing.hpp>
#include <edgewise/estimates/own.hpp>
#include <edgewise/fit/recipe.hpp>
#include <future>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Chains {
 public:
  explicit Chains(const Recipe& recipe) : recipe_(&recipe), each_(recipe.chains) {
    const Assembly assembly(recipe.model, recipe.lengths.block_length);
    in_parallel([&](int k) { each_[k].chain = assembly.chain(recipe.plan(k)); });
  }

  [[nodiscard]] std::uint64_t iteration() const { return each_[0].chain->iteration(); }

  [[nodiscard]] std::int64_t draws() const {
    const auto found = each_[0].traces.find("size");
    return found == each_[0].traces.end() ? 0 : std::ssize(found->second);
  }

  void advance(std::uint64_t iterations) {
    in_parallel([&](int k) {
      Draws made = each_[k].chain->advance(iterations);
      if (!recipe_->clusters && !recipe_->odds) each_[k].add_rest(made, *recipe_);
      each_[k].keep(std::move(made));
    });
  }

  /// The mean number of edges at the end of their approach, and whether they have met in it.
  [[nodiscard]] std::pair<double, bool> approach() const {
    std::vector<std::vector<double>> traces;
    double edges = 0;
    for (const One& one : each_)
      edges += traces.emplace_back(one.chain->approach_traces()).end()[-2];
    return {edges / static_cast<double>(each_.size()), chains_have_met(traces)};
  }

  void plan_warmup(Warmup warmup) {
    for (const One& one : each_) one.chain->plan_warmup(warmup);
  }

  /// Call before any of the rest. Only the running sums are kept of each state.
  void read_sums() {
    for (One& one : each_) {
      one.sums = one.chain->save();
      if (one.rest) one.rest->persist(Archive::saving_to(one.sums).within("sums.rest"));
      std::erase_if(one.sums, [](const auto& entry) {
        return entry.first.find("sums.") == std::string::npos && entry.first != "graph";
      });
    }
  }

  /// Of all the chains, since their warm-up.
  [[nodiscard]] double iterations() const {
    return static_cast<double>((iteration() - recipe_->lengths.warmup) * each_.size());
  }

  [[nodiscard]] bool has(const std::string& name) const {
    return each_[0].sums.contains(name) || each_[0].sums.contains(name + single_suffix);
  }

  [[nodiscard]] Vector mean(const std::string& name) const { return total(name) / iterations(); }

  /// The most by which two chains' means of some such sum differ.
  [[nodiscard]] double largest_gap(const std::string& name) const {
    Vector low = each_[0].sum(name);
    Vector high = low;
    for (const One& one : each_) {
      low = low.cwiseMin(one.sum(name));
      high = high.cwiseMax(one.sum(name));
    }
    return (high - low).maxCoeff() * static_cast<double>(each_.size()) / iterations();
  }

  /// Of the graph whose sums have that prefix. No state of these chains is weighted.
  [[nodiscard]] Tally tally(const std::string& prefix) const {
    const auto length = static_cast<double>(recipe_->lengths.block_length);
    const auto chains = std::ssize(each_);
    const double weight = total(prefix + "weight")(0);
    Tally found{.by_chain = {},
                .weights = Vector::Constant(chains, iterations() / static_cast<double>(chains)),
                .squares = total(prefix + "edge_squares"),
                .products = length * total(prefix + "edges"),
                .block_weight = weight,
                .weight_squares = length * weight,
                .blocks = weight / length};
    found.by_chain.resize(found.squares.size(), chains);
    for (Index k = 0; k < chains; ++k) {
      found.by_chain.col(k) =
          (each_[k].sum(prefix + "edges") + each_[k].sum(prefix + "open_edges")) / found.weights(k);
    }
    return found;
  }

  /// The odds that the rest of the first graph gives each pair.
  [[nodiscard]] Vector rest() const {
    return rest_odds(total("sums.rest.absent_odds"), total("sums.rest.absences"),
                     total("sums.rest.present_inverses"), total("sums.rest.weight")(0));
  }

  /// Of the partial correlations whose sums have that prefix, on the scale of Fisher's z.
  [[nodiscard]] OwnEstimates own(const std::string& prefix) const {
    const auto mean_of = [&](const char* name) -> Vector {
      return total(prefix + "sums.own." + name) / total(prefix + "sums.own.weight")(0);
    };
    return own_correlations({.values = mean_of("values"),
                             .value_squares = mean_of("value_squares"),
                             .steps = mean_of("steps"),
                             .step_squares = mean_of("step_squares")},
                            mean_of("rows")(0));
  }

  /// Of the groups of layers whose sums have that prefix, one group after another.
  [[nodiscard]] OwnEstimates own_of_layers(const std::string& prefix) const {
    const std::string own = prefix + "layers.sums.own.";
    return own_estimates({.values = mean(own + "values"),
                          .value_squares = mean(own + "value_squares"),
                          .steps = mean(own + "steps"),
                          .step_squares = mean(own + "step_squares")},
                         mean(own + "variances"));
  }

  /// Of all the chains: the weight of knowledge, or the scales of layers. It is empty if they have
  /// none.
  [[nodiscard]] std::vector<double> kept(const std::string& name) const {
    std::vector<double> all;
    for (const One& one : each_) {
      if (const auto found = one.kept.find(name); found != one.kept.end())
        all.insert(all.end(), found->second.begin(), found->second.end());
    }
    return all;
  }

  /// The largest R-hat and the least effective size of any trace.
  [[nodiscard]] Mixing worst_mixing() const {
    Mixing worst;
    for (const auto& [name, first] : each_[0].traces) {
      Matrix trace(first.size(), each_.size());
      for (Index k = 0; k < trace.cols(); ++k)
        std::ranges::copy(each_[k].traces.at(name), &trace(0, k));
      const Mixing own = mixing_of(trace);
      worst.rhat = std::fmax(worst.rhat, own.rhat);
      worst.bulk_size = std::fmin(worst.bulk_size, own.bulk_size);
    }
    return worst;
  }

  [[nodiscard]] Matrix co_clustering() const {
    Matrix together = Matrix::Zero(recipe_->moves.size, recipe_->moves.size);
    for (const One& one : each_) together += one.together;
    return together / static_cast<double>(draws() * std::ssize(each_));
  }

  [[nodiscard]] Graph last_graph() const {
    Graph graph(recipe_->moves.size);
    persist_graph(graph, Archive::restoring_from(each_[0].sums));
    return graph;
  }

 private:
  struct One {
    std::shared_ptr<AnyChain> chain;
    std::map<std::string, std::vector<double>> traces;
    Matrix together;  // how often two variables were in one cluster
    Snapshot sums;
    std::optional<RestSums> rest;                     // unless the chain has those itself
    std::map<std::string, std::vector<double>> kept;  // the draws that results need

    [[nodiscard]] Vector sum(const std::string& name) const {
      if (const auto found = sums.find(name + single_suffix); found != sums.end()) {
        const auto& bytes = std::get<std::vector<std::uint8_t>>(found->second);
        Eigen::VectorXf singles(bytes.size() / sizeof(float));
        std::memcpy(singles.data(), bytes.data(), bytes.size());
        return singles.cast<double>();
      }
      const auto& values = std::get<std::vector<double>>(sums.at(name));
      return Eigen::Map<const Vector>(values.data(), std::ssize(values));
    }

    void add_rest(const Draws& made, const Recipe& recipe) {
      const int size = recipe.moves.size;
      if (!rest) rest.emplace(size);
      for (auto at = made.graph.begin(); at != made.graph.end(); at += packed_bytes(size))
        rest->add(unpack(size, {at, at + packed_bytes(size)}), recipe.graph_prior, 1);
    }

    void keep(Draws made) {
      const auto add = [&](const std::string& name, const auto& values) {
        traces[name].insert(traces[name].end(), values.begin(), values.end());
      };
      if (made.size.empty()) return;
      // That of populations is the sum of theirs.
      if (made.model.contains("population.0.log_likelihood"))
        std::ranges::fill(made.log_likelihood, 0);
      for (const auto& [name, own] : made.model) {
        if (name == "tail_df" || name == "clusters" || name.ends_with(".size") ||
            name.ends_with(".spread"))
          add(name, own.values);
        if (name == "knowledge_weight" || name.ends_with("layers.scales"))
          kept[name].insert(kept[name].end(), own.values.begin(), own.values.end());
        for (Index k = 0; name.ends_with("layers.scales") && k < std::ssize(own.values);
             k += own.width)
          traces[name].push_back(own.values[k + own.width - 1] / own.values[k]);
        if (name == "cluster_labels") count_together(own);
        if (!name.starts_with("population.") || !name.ends_with(".log_likelihood")) continue;
        std::ranges::transform(made.log_likelihood, own.values, made.log_likelihood.begin(),
                               std::plus());
      }
      add("size", made.size);
      add("log_likelihood", made.log_likelihood);
    }

    void count_together(const Quantity& labels) {
      const Index size = labels.width;
      if (together.size() == 0) together.setZero(size, size);
      for (Index first = 0; first < std::ssize(labels.values); first += size) {
        const Eigen::Map<const Eigen::ArrayXd> own(&labels.values[first], size);
        for (Index j = 0; j < size; ++j) together.col(j).array() += (own == own(j)).cast<double>();
      }
    }
  };

  // With threads of its own, so that it needs no OpenMP.
  template <class Work>
  void in_parallel(const Work& work) {
    std::atomic<int> next = 0;
    const auto take = [&] {
      for (int k = next++; k < recipe_->chains; k = next++) work(k);
    };
    std::vector<std::future<void>> others;
    for (int k = 1; k < std::min(recipe_->threads, recipe_->chains); ++k)
      others.push_back(std::async(std::launch::async, take));
    take();
    for (auto& other : others) other.get();
  }

  [[nodiscard]] Vector total(const std::string& name) const {
    Vector sum = each_[0].sum(name);
    for (std::size_t k = 1; k < each_.size(); ++k) sum += each_[k].sum(name);
    return sum;
  }

  const Recipe* recipe_;
  std::vector<One> each_;
};

}  // namespace edgewise::detail
