"""What the paragraph may cite. A sentence cites a source by holding its short form."""

SOURCES = {
    "Armstrong 2005": "Armstrong, H. (2005). Bayesian estimation of decomposable Gaussian "
    "graphical models. PhD thesis, University of New South Wales.",
    "Atay-Kayis and Massam 2005": "Atay-Kayis, A. and Massam, H. (2005). A Monte Carlo method for "
    "computing the marginal likelihood in nondecomposable Gaussian graphical models. Biometrika, "
    "92(2), 317–335.",
    "Colombi 2021": "Colombi, A. (2021). Learning block structured graphs in Gaussian graphical "
    "models. Master's thesis, Politecnico di Milano.",
    "Finegold and Drton 2011": "Finegold, M. and Drton, M. (2011). Robust graphical modeling of "
    "gene networks using classical and alternative t-distributions. The Annals of Applied "
    "Statistics, 5(2A), 1057–1080.",
    "Geng et al. 2019": "Geng, J., Bhattacharya, A. and Pati, D. (2019). Probabilistic community "
    "detection with unknown number of communities. Journal of the American Statistical "
    "Association, 114(526), 893–905.",
    "Hoff 2007": "Hoff, P. D. (2007). Extending the rank likelihood for semiparametric copula "
    "estimation. The Annals of Applied Statistics, 265–283.",
    "Johnson and Rossell 2010": "Johnson, V. E. and Rossell, D. (2010). On the use of non-local "
    "prior densities in Bayesian hypothesis tests. Journal of the Royal Statistical Society B, "
    "72(2), 143–170.",
    "Lenkoski 2013": "Lenkoski, A. (2013). A direct sampler for G-Wishart variates. Stat, 2(1), "
    "119–128.",
    "Leppä-aho et al. 2017": "Leppä-aho, J., Pensar, J., Roos, T. and Corander, J. (2017). "
    "Learning Gaussian graphical models with fractional marginal pseudo-likelihood. "
    "arXiv:1602.07863.",
    "Mohammadi and Wit 2019": "Mohammadi, R. and Wit, E. C. (2019). BDgraph: an R package for "
    "Bayesian structure learning in graphical models. Journal of Statistical Software.",
    "Murray et al. 2006": "Murray, I., Ghahramani, Z. and MacKay, D. (2006). MCMC for "
    "doubly-intractable distributions. arXiv:1206.6848.",
    "Pensar et al. 2017": "Pensar, J., Nyman, H., Niiranen, J. and Corander, J. (2017). Marginal "
    "pseudo-likelihood learning of discrete Markov network structures. Bayesian Analysis, 12(4), "
    "1195–1215.",
    "Tank et al. 2015": "Tank, A., Foti, N. and Fox, E. (2015). Bayesian structure learning for "
    "stationary time series. arXiv:1505.03131.",
    "Vehtari et al. 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. "
    "(2021). Rank-normalization, folding, and localization: an improved R-hat for assessing "
    "convergence of MCMC. Bayesian Analysis, 16(2), 667–718.",
}


def cited_in(text: str) -> list[str]:
    return [reference for short, reference in SOURCES.items() if short in text]
