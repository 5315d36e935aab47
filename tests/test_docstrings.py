"""Every public callable has a docstring in NumPy's form, which fits its signature and whose
examples run. Those assume `import edgewise as ew`, and start in an empty folder."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re
import typing
from functools import cached_property

import pytest
from matplotlib import pyplot

import edgewise as ew
import edgewise.sklearn

SECTIONS = ("Parameters", "Attributes", "Returns", "Raises", "Warns", "Notes", "Examples")
HEADING = re.compile(r"^(.+)\n-{3,}$", re.MULTILINE)
EXPORTED = [getattr(module, name) for module in (ew, edgewise.sklearn) for name in module.__all__]


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] == "edgewise"


def all_classes():
    modules = pkgutil.walk_packages(ew.__path__, "edgewise.")
    names = [module.name for module in modules if not module.name.endswith(("__main__", "_core"))]
    found = (each for name in names for each in vars(importlib.import_module(name)).values())
    return {each for each in found if inspect.isclass(each) and is_ours(each)}


CLASSES = all_classes()


def classes_in(annotation):
    """A name in quotes stands for a class that is imported only for type checking."""
    annotation = getattr(annotation, "__forward_arg__", annotation)
    if isinstance(annotation, str):
        return [each for each in CLASSES if each.__name__ == annotation]
    inner = [each for part in typing.get_args(annotation) for each in classes_in(part)]
    return inner + [annotation] * (inspect.isclass(annotation) and annotation in CLASSES)


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    named = getattr(kind, "_fields", ())  # to which a subclass may add attributes
    return list(dict.fromkeys([*named, *(kind.__annotations__ if named else ())]))


def members_of(kind):
    """The public methods and properties that this library gives it, inherited ones too."""
    for owner in filter(is_ours, kind.__mro__):
        for name, member in vars(owner).items():
            is_code = isinstance(member, property | cached_property | classmethod | staticmethod)
            if not name.startswith("_") and (is_code or inspect.isfunction(member)):
                yield getattr(member, "__func__", member)


def function_of(member):
    return getattr(member, "fget", None) or getattr(member, "func", member)


def annotations_of(kind):
    return {k: v for base in kind.__mro__ for k, v in vars(base).get("__annotations__", {}).items()}


def public():
    """What is exported, and all that can be reached from it through members and results."""
    found, waiting = {}, list(EXPORTED)
    while waiting:
        thing = waiting.pop()
        if (name := function_of(thing).__qualname__) in found:
            continue
        found[name] = thing
        if not inspect.isclass(thing):
            waiting += classes_in(function_of(thing).__annotations__.get("return"))
            continue
        waiting += [*members_of(thing), *filter(is_ours, thing.__subclasses__())]
        for field in fields_of(thing):
            waiting += classes_in(annotations_of(thing)[field])
    return dict(sorted(found.items()))


PUBLIC = public()
RECORDS = {
    name
    for name, each in PUBLIC.items()
    if inspect.isclass(each) and fields_of(each) and each not in EXPORTED
}
CALLABLES = [name for name, each in PUBLIC.items() if callable(each) and name not in RECORDS]


def docstring_of(name):
    return inspect.cleandoc(PUBLIC[name].__doc__ or "")


def sections_of(name):
    _, *parts = HEADING.split(docstring_of(name))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries_in(section):
    """The names, each of which must have a description. Names that shared an entry would be shown
    in the manual with the type and the default of the first."""
    entries = re.findall(r"^(\S.*)(\n    \S)?", section, re.MULTILINE)
    assert all(description for _, description in entries)
    return [entry.partition(" : ")[0] for entry, _ in entries]


def parameters_of(thing):
    """None for a class that users get from the library, and do not make."""
    if inspect.isclass(thing) and (thing not in EXPORTED or thing is ew.Posterior):
        return []
    function = thing.__init__ if inspect.isclass(thing) else thing
    if not inspect.isfunction(function):
        return []
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    parameters = inspect.signature(function).parameters.values()
    return [stars.get(p.kind, "") + p.name for p in parameters if p.name not in ("self", "cls")]


def test_the_search_reaches_what_is_not_exported():
    assert {
        "Sampler.run",
        "Graph.from_edges",
        "Posterior.info",
        "RegressionPosterior.terms",
        "Plots.network",
        "Diagnostics.converged",
        "ScoredGraph",
        "BayesianGraphicalModel.score",
    } <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_it_opens_with_one_sentence_on_a_line(name):
    summary, _, _ = docstring_of(name).partition("\n\n")
    assert re.fullmatch(r"[A-Z].*\.", summary)


@pytest.mark.parametrize("name", CALLABLES)
def test_the_sections_fit_the_signature(name):
    thing, sections = PUBLIC[name], sections_of(name)
    assert list(sections) == [title for title in SECTIONS if title in sections]
    assert entries_in(sections.get("Parameters", "")) == parameters_of(thing)
    has_result = not inspect.isclass(thing) and thing.__annotations__["return"] is not None
    assert bool(entries_in(sections.get("Returns", ""))) == has_result
    assert ">>> " in sections.get("Examples", "")


@pytest.mark.parametrize("name", sorted(RECORDS))
def test_a_record_describes_its_fields(name):
    assert entries_in(sections_of(name).get("Attributes", "")) == fields_of(PUBLIC[name])


@pytest.mark.filterwarnings("error::edgewise.DataWarning")
@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>> " in docstring_of(name)])
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(docstring_of(name), {"ew": ew}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    failures, _ = runner.run(examples, out=report.append)
    pyplot.close("all")
    assert not failures, "".join(report)
