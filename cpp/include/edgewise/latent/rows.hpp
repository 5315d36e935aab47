// The one model: latent normal rows, with a margin for each column and any number of terms. An
// iteration redraws the latent values, then each term in turn, and leaves the kernel a scatter.
//
// Some margins say nothing of the scale of their column, which the values and K would explore in
// steps of 1 / √n. So the column is divided by some s, with all its parameters, while row and
// column j of K are multiplied by it. That leaves the likelihood as it is, and s is drawn from the
// priors.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/quantiles.hpp>
#include <edgewise/latent/components.hpp>
#include <edgewise/latent/missing_cells.hpp>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// In which each variable is reported.
enum class Units : std::uint8_t {
  own,
  deviation,  ///< that the model gives it, so that results are on the scale of correlations
  spread,     ///< that its latent values have about their means
};

struct RowOptions {
  Units units = Units::own;
  bool imputes = false;  ///< whether the missing cells and the cut points are summed
  /// Passes under the empty graph before the kernel starts, which would else start dense to explain
  /// the first guesses.
  int first_passes = 0;
  Nodes unscaled = {};  ///< columns that keep their own units all the same
};

class LatentRows {
 public:
  static constexpr Hooks<LatentRows> hooks{.start = true,
                                           .update = true,
                                           .further = true,
                                           .follow = true,
                                           .units = true,
                                           .accumulate = true,
                                           .record = true,
                                           .persist = true};

  LatentRows(Margins margins, RowOptions options)
      : options_(std::move(options)),
        rows_(guesses_of(margins), 0, std::ranges::all_of(margins, &Margin::is_scale_free)),
        missing_(rows_.values()),
        margins_(std::move(margins)),
        cell_sums_(Vector::Zero(missing_.size())),
        cells_(cell_sums_),
        units_(Vector::Ones(nodes())) {
    Index cuts = 0;
    for (int j = 0; j < nodes(); ++j) {
      auto column = rows_.values().col(j);
      if (!missing_.in_column(j).empty()) column(missing_.in_column(j)).fill(median(column));
      cuts += margins_[j]->cuts();
      if (!margins_[j]->is_latent()) margins_[j] = nullptr;
    }
    require(rows_.values().allFinite(), "the data must not be infinite");
    cut_sums_ = cuts_.setZero(cuts);
    scatter_ = {.xtx = Matrix::Zero(nodes(), nodes()), .n = rows_.count()};
  }

  /// Complete rows with the mean zero, reduced to their scatter. Only factors can be added, which
  /// need some `rows` that have that scatter.
  LatentRows(std::shared_ptr<const Scatter> reduced, const Matrix& rows)
      : rows_(rows.size() > 0 ? rows : Matrix(0, reduced->xtx.cols()),
              reduced->n - static_cast<double>(rows.rows()), false),
        missing_(rows_.values()),
        margins_(reduced->xtx.cols()),
        reduced_(std::move(reduced)),
        units_(Vector::Ones(nodes())) {
    require(reduced_->xtx.allFinite() && is_symmetric(reduced_->xtx) &&
                rows_.columns() == reduced_->xtx.cols(),
            "the scatter must be a finite, symmetric matrix");
  }

  /// Terms are updated in the order in which they are added.
  LatentRows& add(AnyTerm term) {
    terms_.push_back(std::move(term));
    return *this;
  }

  /// Gives each row a set, with a law of its own that `set_laws` must keep up to date. The rows
  /// then have `sums_by_set` in place of a scatter. `follows` is as for the term of lags.
  void divide(const Nodes& sets, const Vector& follows, Index lags) {
    const Matrix identity = Matrix::Identity(nodes(), nodes());
    Dynamics& dynamics = rows_.change_dynamics();
    dynamics.divide(sets, {.precision = identity,
                           .coefficients = Matrix::Zero(lags * nodes(), nodes()),
                           .opening = identity});
    require(follows.size() == rows_.rows() && lags < follows.size() && follows.head(lags).isZero(),
            "the lags do not fit the rows");
    dynamics.set_follows(follows);
    is_divided_ = true;
  }

  void set_laws(std::vector<RowLaw> laws) { rows_.change_dynamics().laws = std::move(laws); }

  [[nodiscard]] std::vector<SetSums> sums_by_set() const {
    return rows_.dynamics().sums(rows_.deviations(), rows_.weights());
  }

  /// For rows that are correlated with others: what those add to their means in the next update,
  /// and the precision that they leave them.
  void condition_on_others(Matrix means, Matrix precision) {
    others_ = std::move(means);
    set_laws({{.precision = std::move(precision)}});
  }

  /// The latent values less their own means.
  const Matrix& deviations() {
    rows_.clear({});
    for (const AnyTerm& term : terms_) term->apply(rows_);
    return rows_.deviations();
  }

  std::span<AnyTerm> terms() { return terms_; }
  [[nodiscard]] std::span<const AnyTerm> terms() const { return terms_; }
  [[nodiscard]] int nodes() const { return static_cast<int>(rows_.columns()); }
  [[nodiscard]] const Matrix& values() const { return rows_.values(); }
  [[nodiscard]] bool is_scale_free(int j) const {
    return margins_[j] && margins_[j]->is_scale_free();
  }

  [[nodiscard]] const Scatter& scatter() const {
    return reduced_ && terms_.empty() ? *reduced_ : scatter_;
  }

  /// Of the subjects' means, if a term has those.
  [[nodiscard]] const Scatter* further_scatter() const {
    return between_.n > 0 ? &between_ : nullptr;
  }

  void start(Random& random) {
    for (int j = 0; j < nodes(); ++j) {
      if (margins_[j]) margins_[j]->start(&rows_.values()(0, j), random);
    }
    rows_.clear({});
    for (AnyTerm& term : terms_) {
      term->start(rows_, random);
      term->apply(rows_);
    }
    summarise();
    for (int pass = 0; pass < options_.first_passes; ++pass) {
      Precision within = without_edges(scatter_);
      Precision between = between_.n > 0 ? without_edges(between_) : within;
      follow(within, random);
      update(std::array{Seat{.precision = &within}, Seat{.precision = &between}}, random);
    }
  }

  void update(Seats seats, Random& random) {
    require(seats[0].precision->nodes() == nodes(),
            "K must have a row for each column of the data");
    if (seats[0].prior != nullptr) rescale(seats, random);
    rows_.clear(seats);
    if (others_.size() > 0) rows_.change_deviations() -= others_;
    for (const AnyTerm& term : terms_) term->apply(rows_);
    require(rows_.spread().rows() == 0 || seats.size() > 1, "subjects need a second graph");
    if (has_latent_margins() || rows_.lags() > 0) {
      redraw_columns(*seats[0].precision, random);
    } else {
      missing_.redraw_by_row(rows_, random);
      missing_.read(rows_.values(), cells_);
    }
    for (AnyTerm& term : terms_) term->update(rows_, random);
    if (others_.size() > 0) rows_.change_deviations() += others_;
    summarise();
  }

  /// From here on, the scatter is that of the likelihood alone.
  void follow(const Precision& precision, Random& random) {
    for (AnyTerm& term : terms_) term->follow(precision, random);
    add_prior_rows(-1);
    find_units(precision);
  }

  [[nodiscard]] Vector units(const Precision& /*precision*/) const { return units_; }

  void accumulate() {
    if (options_.imputes) {
      cut_sums_ += cuts_;
      cell_sums_ += cells_;
    }
    for (AnyTerm& term : terms_) term->accumulate(units_);
  }

  void record(ModelDraws& draws, std::uint64_t number) const {
    ModelDraws own;
    for (const AnyTerm& term : terms_) term->record(own, number, units_);
    for (const auto& [name, one] : own)
      append(draws, name, one.values.data(), std::ssize(one.values));
  }

  /// The sums of the cells are row after row if only those are saved, and else column after column.
  void persist(const Archive& archive) {
    if (has_latent_margins() || (cells_.size() > 0 && !options_.imputes)) {
      archive.field("latent", rows_.values());
    } else if (cells_.size() > 0) {
      if (!archive.restoring()) missing_.read(rows_.values(), cells_);
      archive.field("cells", cells_);
      if (archive.restoring()) missing_.write(cells_, rows_.values());
    }
    if (options_.imputes && cuts_.size() > 0) archive.field("sums.cuts", cut_sums_);
    if (options_.imputes && cells_.size() > 0) archive.field("sums.cells", cell_sums_);
    for (AnyTerm& term : terms_) term->persist(archive);
  }

  static Matrix guesses_of(const Margins& margins) {
    require(!margins.empty(), "the data must have a column");
    Matrix values;
    for (Index j = 0; j < std::ssize(margins); ++j) {
      const Vector guesses = margins[j]->guesses();
      if (j == 0) values.resize(guesses.size(), std::ssize(margins));
      require(guesses.size() == values.rows(), "the columns differ in length");
      values.col(j) = guesses;
    }
    return values;
  }

 private:
  [[nodiscard]] bool has_latent_margins() const {
    return std::ranges::any_of(margins_, [](const auto& margin) { return margin != nullptr; });
  }

  static Precision without_edges(const Scatter& data) {
    return Precision(((data.n + 1) / (data.xtx.diagonal().array() + 1)).matrix().asDiagonal());
  }

  void rescale(Seats seats, Random& random) {
    Vector factors = Vector::Ones(nodes());
    for (int j = 0; j < nodes(); ++j) {
      if (!is_scale_free(j)) continue;
      ScaleLaw law;
      const auto weighs = [&](const AnyTerm& term) { return term->weigh_scale(j, law); };
      if (!std::ranges::all_of(terms_, weighs)) continue;
      for (const Seat& seat : seats)
        law.add(seat.prior->of_variable(seat.precision->matrix(), j, factors));
      factors(j) = law.draw(random);
      scale(&rows_.values()(0, j), rows_.rows(), 1 / factors(j));
      for (AnyTerm& term : terms_) term->rescale(j, factors(j));
    }
    if (factors.isOnes(0)) return;
    for (const Seat& seat : seats) seat.rescale(factors);
  }

  void redraw_columns(const Precision& precision, Random& random) {
    if (options_.imputes) find_units(precision);
    Uniforms uniforms(random);
    Index cuts = 0;
    Index cells = 0;
    for (int j = 0; j < nodes(); ++j) {
      const Margin* margin = margins_[j].get();
      const Nodes& missing = missing_.in_column(j);
      if (margin == nullptr && missing.empty()) continue;
      rows_.move_column(j, [&](Column& column) {
        column.reflect = random.uniform() < (margin == nullptr ? 0.8 : margin->reflections());
        column.missing = missing;
        column.cuts = cuts_.data() + cuts;
        column.work.uniforms = &uniforms;
        if (margin != nullptr) margin->update(column, random);
        MissingCells::redraw(column, cells_.data() + cells, random);
      });
      const Index own = margin == nullptr ? 0 : margin->cuts();
      cuts_.segment(std::exchange(cuts, cuts + own), own) /= units_(j);
      cells_.segment(std::exchange(cells, cells + count(missing)), count(missing)) /= units_(j);
    }
  }

  void summarise() {
    if (reduced_ && terms_.empty()) return;
    if (reduced_ && !is_divided_) {
      scatter_ = *reduced_;
    } else if (!is_divided_) {
      scatter_ = {.xtx = rows_.squares_of(rows_.whitened()), .n = rows_.count()};
    }
    for (const AnyTerm& term : terms_) term->condition(scatter_);
    add_prior_rows(1);
    if (const Matrix& spread = rows_.spread(); spread.rows() > 0)
      between_ = {.xtx = gram(spread), .n = static_cast<double>(spread.rows())};
  }

  void add_prior_rows(double sign) {
    const Matrix& given = rows_.prior_rows();
    if (given.rows() == 0) return;
    scatter_.xtx += sign * outer(given);
    scatter_.n += sign * static_cast<double>(given.rows());
  }

  void find_units(const Precision& precision) {
    if (options_.units == Units::spread)
      units_ = rows_.deviations().colwise().norm() / std::sqrt(rows_.rows());
    if (options_.units != Units::deviation) return;
    units_ = precision.covariance().diagonal();
    for (const AnyTerm& term : terms_) term->add_variances(units_);
    units_ = units_.cwiseSqrt();
    for (const int j : options_.unscaled) units_(j) = 1;
  }

  RowOptions options_;
  Residuals rows_;
  MissingCells missing_;
  Margins margins_;  // null for a column whose seen cells are its values
  std::vector<AnyTerm> terms_;
  std::shared_ptr<const Scatter> reduced_;
  Scatter scatter_;
  Scatter between_;
  Vector cut_sums_;
  Vector cuts_;
  Vector cell_sums_;
  Vector cells_;  // the missing cells, or their conditional means if columns are drawn
  Vector units_;
  bool is_divided_ = false;
  Matrix others_;
};

}  // namespace edgewise::detail
