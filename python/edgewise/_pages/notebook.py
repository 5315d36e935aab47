"""What a notebook shows for a posterior."""

from .._posterior.posterior import Posterior
from . import markup


def view(posterior: Posterior) -> str:
    facts, edges = posterior._description(), ""
    if posterior.info["draws"] > 0:
        findings = posterior._findings()
        facts = {name: findings[name] for name in ("Convergence", "Edges")} | facts
        edges = markup.table(posterior._tables(5)["Most probable edges"])
    # These classes keep Jupyter from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup.fields(facts)}{edges}</div>'
