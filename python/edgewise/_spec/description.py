"""What a component says of itself. The summary, the report and the paragraph of methods are all
written from these."""

from typing import NamedTuple


class Description(NamedTuple):
    # For the summary.
    qualifier: str = ""  # to follow the number of variables in the headline
    detail: str = ""  # to end the headline
    headline: str = ""  # in place of the usual one
    lines: tuple[tuple[str, str], ...] = ()  # to follow the headline, with their titles
    prior_words: tuple[str, ...] = ()
    approximations: tuple[str, ...] = ()  # each as its name, a colon, and what is approximated
    # For the report: what is assumed, for a reader who did not choose it.
    plain: tuple[str, ...] = ()
    # For the methods.
    kind: str = ""  # to follow "a Bayesian"; {} stands for what the earlier components call it
    data: str = ""  # if they are not plain observations of variables
    methods: tuple[str, ...] = ()
    priors: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()  # by which its own results are reported
    scale: str = ""  # on which the partial correlations lie, if not that of the data
    traces: tuple[tuple[str, str], ...] = ()  # what to call its own quantities that are checked

    def followed_by(self, *others: "Description") -> "Description":
        """Sentences are joined, each once; of the single words, the last that is given holds."""
        whole = self
        for other in others:
            fields = {
                name: tuple(dict.fromkeys((*old, *new))) if isinstance(old, tuple) else new or old
                for name, old, new in zip(self._fields, whole, other, strict=True)
            }
            whole = Description._make(fields.values())._replace(
                qualifier=whole.qualifier + other.qualifier,
                detail=whole.detail + other.detail,
                kind=other.kind.replace("{}", whole.kind) or whole.kind,
            )
        return whole
