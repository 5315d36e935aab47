"""Random graphs and matrices for the property-based tests."""

import numpy as np
from hypothesis import strategies as st

from oracle import random_positive_definite

seeds = st.integers(0, 2**32)


@st.composite
def problems(draw, most=8):
    """A graph, and a positive definite matrix of its size."""
    p, seed = draw(st.integers(2, most)), draw(seeds)
    density = draw(st.sampled_from([0, 0.3, 0.5, 0.7, 1]))
    upper = np.triu(np.random.default_rng(seed).random((p, p)) < density, 1)
    return upper | upper.T, random_positive_definite(p, seed)
