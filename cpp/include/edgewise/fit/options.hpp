// What `fit` is given. No Eigen object is among it, since how those are allocated depends on the
// compiler's flags, which a program and the compiled library need not share.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace edgewise {

/// A copy of any Eigen matrix or vector.
class Columns {
 public:
  Columns() = default;

  template <class Derived>
  Columns(const Eigen::DenseBase<Derived>& given)  // NOLINT(misc-explicit-constructor)
      : rows_(given.rows()), columns_(given.cols()) {
    const auto& values = given.derived().eval();
    values_.reserve(values.size());
    for (Eigen::Index j = 0; j < columns_; ++j) {
      for (Eigen::Index row = 0; row < rows_; ++row) values_.push_back(values(row, j));
    }
  }

  [[nodiscard]] Eigen::Map<const Eigen::MatrixXd> matrix() const {
    return {values_.data(), rows_, columns_};
  }

 private:
  Eigen::Index rows_ = 0;
  Eigen::Index columns_ = 0;
  std::vector<double> values_;
};

struct FitProgress {
  std::uint64_t iteration;  ///< that each chain has reached, warm-up included
  std::uint64_t planned;    ///< so far; a run that has not settled by then is made longer
};

/// As a number of factors: count them from the data.
inline constexpr int automatic = -1;

/// A pair of columns that outside sources suggest are joined. A larger score is a likelier edge.
struct KnownPair {
  int a;
  int b;
  double score = 1;
};

/// The names and the meanings are those of Python. What is left empty is chosen from the data, or
/// left out of the model.
struct FitOptions {
  std::optional<std::uint64_t> seed = {};

  /// "gaussian", "copula", "student", "counts" or "compositional". "auto" takes the counts if there
  /// is a `depth`, the copula if some column has few levels or many ties, and else the Gaussian.
  std::string model = "auto";
  std::optional<double> tail_df = {};
  /// The copula's columns that get fixed scores; or the measurements among counts or shares.
  std::vector<int> continuous = {};
  Columns depth = {};  ///< of each row of counts, in a column for each library; all NaN is learned

  /// Numbers, with NaN where one is missing. Give a category as a column of 0 and 1 for each level
  /// but one.
  Columns adjust = {};
  int factors = 0;
  std::vector<int> by = {};       ///< the population or occasion of each row, in their order
  std::vector<int> subject = {};  ///< of each row
  std::vector<int> day = {};      ///< of each row; no lag crosses from one to the next
  std::vector<int> time = {};     ///< of each row, in steps: a gap is a time that was skipped
  std::optional<int> lags = {};
  bool trend = false;

  std::optional<double> edge_probability = {};  ///< a fixed prior, in place of a learned density
  bool clusters = false;                        ///< learn them, as StochasticBlocks does

  std::optional<int> draws = {};  ///< of each chain; if given, the run is not made longer
  std::optional<int> warmup = {};
  std::optional<int> chains = {};
  std::optional<int> thin = {};
  /// The largest Monte Carlo error that an edge may have. If the cap on work comes first, the run
  /// has not converged.
  std::optional<double> error = {};
  std::optional<int> threads = {};  ///< the result does not depend on it

  /// Called on the caller's thread about ten times a second. False ends the run.
  std::function<bool(const FitProgress&)> progress = {};

  std::string precision_prior = "auto";  ///< "learned-slab" or "g-wishart"
  std::optional<bool> hubs = {};         ///< whether the graph prior learns them
  std::vector<KnownPair> knowledge = {};

  Columns moderator = {};               ///< of each row
  std::optional<bool> individual = {};  ///< whether each subject has networks of its own
  std::optional<bool> day_means = {};   ///< whether each day has means of its own

  std::vector<int> nominal = {};    ///< the columns whose numbers code levels in no order
  std::vector<int> libraries = {};  ///< of each column of counts or shares, counted from zero
  /// Shaped like the table: -1 where a cell is a limit that the value lies under, 1 where it lies
  /// above, and else 0.
  Columns sides = {};
  Columns weights = {};  ///< the sampling weight of each row
};

}  // namespace edgewise
