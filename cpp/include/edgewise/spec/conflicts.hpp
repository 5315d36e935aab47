// All that cannot be combined. The errors of both languages, the advice of the checks of the data
// and the manual's table come from this list.
#pragma once

#include <array>
#include <edgewise/core/errors.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace edgewise::detail {

/// None of the models, options or kernels in `first` can take any of `second`. Commas part them.
struct Conflict {
  std::string_view first;
  std::string_view second;
  std::string_view way_forward;
};

inline constexpr std::array conflicts{
    Conflict{
        .first = "by",
        .second = "moderator",
        .way_forward = "name one of the two in adjust, or fit each group alone with the moderator"},
    Conflict{
        .first = "occasions,groups of a diary,moderator,individual",
        .second = "factors",
        .way_forward =
            "the loadings need one network to be weighed against, so leave one of the two out"},
    Conflict{.first = "occasions,groups of a diary,moderator,individual",
             .second = "GWishart,ratio",
             .way_forward = "its layers need the LearnedSlab, so leave that out"},
    Conflict{.first = "occasions",
             .second = "student",
             .way_forward = "take the copula, which outliers do not move either"},
    Conflict{.first = "by,moderator",
             .second = "groups",
             .way_forward = "leave groups out, or fit the rows of each population alone"},
    Conflict{.first = "by,moderator",
             .second = "kernel,ratio,add_probability,proposal_scale",
             .way_forward = "leave it out, since networks that differ have a kernel of their own"},
    Conflict{.first = "by,moderator,subject,time,day,lags",
             .second = "center,standardize",
             .way_forward = "leave it out, since the means and the units are then the model's own"},
    Conflict{.first = "by",
             .second = "a Scatter",
             .way_forward = "give a dict with the Scatter of each population, and no by"},
    Conflict{.first = "subject,time,day,lags",
             .second = "groups",
             .way_forward = "leave groups out, or learn them with StochasticBlocks"},
    Conflict{.first = "subject,time,day,lags",
             .second = "kernel,add_probability,proposal_scale",
             .way_forward = "leave it out, since repeated measures have only the sweep"},
    Conflict{
        .first =
            "moderator,subject,time,day,lags,copula,student,counts,compositional,discrete-weibull,"
            "functional,categorical,regression,time-series",
        .second = "a Scatter",
        .way_forward = "it needs the rows of a table, so give those"},
    Conflict{.first = "functional,categorical,decomposable,regression,time-series",
             .second = "adjust,factors,by,moderator,subject,time,day,lags",
             .way_forward = "choose the model gaussian, copula, student, counts, compositional or "
                            "discrete-weibull"},
    Conflict{.first = "pseudo-likelihood",
             .second = "by,moderator,subject,time,day,lags",
             .way_forward = "choose the model gaussian, copula, student, counts, compositional or "
                            "discrete-weibull"},
    Conflict{.first = "categorical,pseudo-likelihood,decomposable,regression,time-series",
             .second = "groups",
             .way_forward = "leave groups out, or choose the model gaussian or copula"},
    Conflict{.first = "decomposable,regression,time-series",
             .second = "StochasticBlocks,Hubs,knowledge",
             .way_forward = "what it learns has no known probability on decomposable graphs, so "
                            "choose the model gaussian or copula"},
    Conflict{.first = "decomposable,regression",
             .second = "LearnedSlab",
             .way_forward =
                 "its evidence needs a Wishart prior, so choose the model gaussian, with "
                 "adjust for any covariates"},
    Conflict{.first = "categorical,pseudo-likelihood,time-series",
             .second = "precision_prior",
             .way_forward = "it has no precision matrix to draw, so leave that out"},
    Conflict{.first = "LearnedSlab",
             .second = "kernel,ratio,groups,fixed-graph",
             .way_forward = "it has one exact kernel, which moves single edges, so leave that out "
                            "or take a GWishart"},
    Conflict{.first = "Hubs,knowledge",
             .second = "groups",
             .way_forward = "it gives odds to single pairs, so leave one of the two out"},
    Conflict{.first = "StochasticBlocks",
             .second = "knowledge",
             .way_forward = "take Hubs or BetaBernoulli for the graph prior"},
    Conflict{.first = "pseudo-likelihood,regression,time-series",
             .second = "missing cells",
             .way_forward = "cannot impute them, but the Gaussian and the copula model do"},
    Conflict{.first = "by,moderator,subject,time,day,lags",
             .second = "unordered nodes",
             .way_forward = "name those columns in adjust, which takes them out of the network"},
    Conflict{.first = "student",
             .second = "unordered nodes",
             .way_forward = "a rare level would count as an outlier, so take the copula"},
    Conflict{.first = "GWishart,kernel,ratio,groups",
             .second = "unordered nodes",
             .way_forward = "they need the LearnedSlab and its kernel, so leave that out"},
    Conflict{.first = "moderator,subject,time,day,lags",
             .second = "weights",
             .way_forward = "leave them out, and name in adjust what the sampling depended on"},
    Conflict{.first = "moderator,subject,time,day,lags,discrete-weibull,pseudo-likelihood",
             .second = "missing covariates",
             .way_forward = "fill those cells, or leave their rows out"},
    Conflict{.first = "weights,unordered nodes",
             .second = "a Scatter",
             .way_forward = "it needs the rows of a table, so give those"},
    Conflict{
        .first = "functional,categorical,pseudo-likelihood,decomposable,regression,time-series",
        .second = "weights",
        .way_forward = "choose the model gaussian, copula, student, counts, compositional or "
                       "discrete-weibull"},
    Conflict{.first = "functional,pseudo-likelihood,decomposable,regression,time-series",
             .second = "unordered nodes",
             .way_forward = "choose the model gaussian or copula"},
    Conflict{.first = "counts,compositional,discrete-weibull,functional,categorical,"
                      "pseudo-likelihood,decomposable,regression,time-series",
             .second = "bounded cells",
             .way_forward = "choose the model copula, gaussian or student; beside counts or "
                            "shares, name a measurement in continuous"},
    Conflict{.first = "StochasticBlocks",
             .second = "groups",
             .way_forward = "it learns its clusters, so leave one of the two out"},
    Conflict{.first = "birth-death,joint-sweep",
             .second = "groups",
             .way_forward = "it moves single edges, so use the kernel 'sweep'"},
};

/// Nothing if the two can be combined.
inline std::optional<std::string_view> way_forward(const std::string& first,
                                                   const std::string& second) {
  const auto lists = [](std::string_view names, const std::string& name) {
    return std::string(",").append(names).append(",").find(std::string(",").append(name) + ",") !=
           std::string::npos;
  };
  for (const Conflict& conflict : conflicts) {
    if (lists(conflict.first, first) && lists(conflict.second, second)) return conflict.way_forward;
  }
  return std::nullopt;
}

inline void refuse_conflict(const std::string& first, const std::string& second) {
  if (const auto way = way_forward(first, second))
    throw InputError(first + " cannot take " + second + "; " + std::string(*way));
}

}  // namespace edgewise::detail
