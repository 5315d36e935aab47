// From the description of a set of rows to its components. All that a family or an option adds to a
// model is added here.
#pragma once

#include <cstdint>
#include <edgewise/latent/rows.hpp>
#include <edgewise/latent/terms/days.hpp>
#include <edgewise/latent/terms/factors.hpp>
#include <edgewise/latent/terms/intercept.hpp>
#include <edgewise/latent/terms/sampling_weights.hpp>
#include <edgewise/latent/terms/subjects.hpp>
#include <edgewise/latent/terms/tails.hpp>
#include <edgewise/spec/division.hpp>

namespace edgewise::detail {

/// Of a normal prior that is all but flat, for a mean that the data may not bound.
inline constexpr double wide_precision = 0.01;

struct AssemblyOptions {
  std::uint64_t block_length = 32;
  bool is_population = false;  ///< in which a column may be all zero
  // The rest are for tests, which need proper priors.
  double flat_precision = 0;
  double mean_precision = wide_precision;
  WidthPrior width = {};
  LagOptions lags = {};
  double day_deviation = 1;
};

/// The first `intercepts` columns are not slopes. "wide" is for rows that have no one K by which
/// a width could be learned, and for the diaries of version 0.3.0.
inline SlopePrior slope_prior(const std::string& name, Index size, Index intercepts,
                              const AssemblyOptions& options) {
  require(name == "flat" || name == "learned" || name == "wide", "there is no such slope prior");
  const Index learned = name == "learned" ? size - intercepts : 0;
  Vector precisions = Vector::Constant(size - learned, options.mean_precision);
  if (name == "flat") precisions.tail(size - intercepts).fill(options.flat_precision);
  return {.precisions = precisions, .learned = learned, .width = options.width};
}

/// Whether complete rows can be reduced to their sums, since a mean is all that they have.
inline bool has_only_a_mean(const RowsSpec& spec) {
  return spec.family == "gaussian" && spec.covariates.cols() == 0 && spec.factors == 0 &&
         !spec.diary && spec.persons.empty() && spec.sides.size() == 0 &&
         spec.own_margins.empty() && spec.own_terms.empty();
}

/// The weights of the complete rows, or else of the others; empty if there are none.
inline Vector counts_that_are(bool complete, const RowsSpec& spec) {
  if (spec.counts.size() == 0) return {};
  require(spec.counts.size() == spec.values.rows(), "there must be a weight for each row");
  return rows_at(spec.counts, places_that_are(complete, spec.values));
}

inline LatentRows without_terms(const RowsSpec& spec) {
  if (spec.reduced) {
    require(spec.own_margins.empty() && spec.own_terms.empty(),
            "rows that were reduced to a scatter take no other component");
    return {spec.reduced, spec.values};
  }
  const Family& family = family_of(spec);
  RowOptions options{.imputes = !spec.diary && (family.is_measured || family.is_ranked)};
  if (family.is_ranked) options.units = spec.diary ? Units::spread : Units::deviation;
  if (!options.imputes || !spec.own_margins.empty() || !spec.own_terms.empty())
    options.first_passes = 10;
  for (const Nodes& own : spec.contrasts)
    options.unscaled.insert(options.unscaled.end(), own.begin(), own.end());
  if (has_only_a_mean(spec)) return {observed_margins(rows_that_are(false, spec.values)), options};
  return {margins_of(spec), options};
}

inline void add_means(LatentRows& rows, const RowsSpec& spec, const AssemblyOptions& options,
                      std::uint64_t thin) {
  const Family& family = family_of(spec);
  const Index n = spec.values.rows();
  const int p = spec.nodes();
  if (const Vector counts = has_only_a_mean(spec) ? counts_that_are(false, spec) : spec.counts;
      counts.size() > 0) {
    rows.add(SamplingWeights(counts));
  }
  if (spec.diary) {
    const Design& design = spec.diary->design;
    rows.add(Covariates(design, p, slope_prior(spec.slopes, design.within.cols(), 1, options)));
  } else if (const Index size = spec.covariates.cols(); size > 0) {
    rows.add(Covariates({.within = spec.covariates, .categories = spec.categories}, p,
                        slope_prior(spec.slopes, size, 0, options), thin));
  }
  for (const Library& library : depth_libraries(spec)) {
    const Vector* logs = given_depths(spec, library);
    rows.add(logs == nullptr ? Depth::learned(library, n, options.flat_precision)
                             : Depth::given(library, *logs));
  }
  for (const AnyTerm& term : spec.own_terms) rows.add(term);
  if (spec.diary && spec.has_subjects()) rows.add(Subjects(spec.diary->ends, p));
  if (spec.diary && !spec.diary->day_ends.empty())
    rows.add(Days(spec.diary->day_ends, p, options.day_deviation));
  if (spec.diary || family.is_ranked) return;
  const bool is_wide = options.is_population && !family.is_measured;
  rows.add(Intercept(p,
                     {.is_learned = spec.is_centred,
                      .is_reported = family.is_measured,
                      .precision = is_wide ? options.mean_precision : options.flat_precision},
                     has_only_a_mean(spec) ? rows_that_are(true, spec.values) : Matrix(),
                     counts_that_are(true, spec)));
}

inline LatentRows assembled(const RowsSpec& spec, const AssemblyOptions& options = {}) {
  LatentRows rows = without_terms(spec);
  const Index p = spec.nodes();
  const std::uint64_t thin = coefficient_thin((spec.covariates.cols() + spec.factors) * p);
  if (spec.is_divided() || !spec.persons.empty()) {
    const bool has_slopes = spec.diary || spec.covariates.cols() > 0;
    require(
        !spec.reduced && spec.factors == 0 && (!has_slopes || spec.slopes != "learned") &&
            (!family_of(spec).has_tails || spec.diary),
        "divided or paired rows take no scatter, factors or learned slopes, nor paired rows tails");
  }
  require(spec.counts.size() == 0 || (!spec.diary && spec.persons.empty() && !spec.reduced),
          "sampling weights need rows that are independent");
  require(!spec.diary || !spec.diary->design.within.hasNaN(),
          "missing covariates need rows that are independent");
  if (!spec.reduced) add_means(rows, spec, options, thin);
  if (spec.diary && spec.is_divided()) {
    rows.divide(sets_of_rows(*spec.diary), spec.diary->follows, spec.lags());
  } else if (spec.diary && spec.lags() > 0) {
    const DiarySpec& diary = *spec.diary;
    LagOptions lags = options.lags;
    lags.lags = spec.lags();
    lags.cross.a = diary.lag_prior.a;
    lags.cross.b = diary.lag_prior.b;
    lags.thin = coefficient_thin(spec.lags() * p * p);
    lags.block_length = options.block_length;
    rows.add(Lags(diary.follows, spec.nodes(), lags));
  }
  if (family_of(spec).has_tails) rows.add(Tails(spec.values.rows(), spec.tail_df));
  if (spec.factors > 0) {
    rows.add(Factors(spec.values.rows(), p,
                     {.count = spec.factors,
                      .thin = thin,
                      .width = options.width,
                      .is_pooled = options.is_population}));
  }
  return rows;
}

}  // namespace edgewise::detail
