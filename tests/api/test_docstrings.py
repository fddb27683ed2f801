"""Tests that the public interface is documented, and that its examples run."""

import doctest
import inspect
import re

import pytest

import tspga
from tspga.analysis.comparison import Comparison
from tspga.analysis.significance import PairwiseTest

PUBLIC = {name: getattr(tspga, name) for name in tspga.__all__}
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
WITH_EXAMPLES = PUBLIC | {"Comparison": Comparison, "PairwiseTest": PairwiseTest, "tspga": tspga}


def documented_parameters(function):
    """Returns the names that start the entries under "Args:", which may be "jobs, seed: ..."."""
    section = re.search(r"^Args:\n(.*?)(?=^\S|\Z)", inspect.getdoc(function), re.M | re.S)
    entries = re.findall(r"^ {4}([*\w][*\w, ]*):", section[1] if section else "", re.M)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_each_public_name_has_a_docstring_with_an_example(name):
    docstring = WITH_EXAMPLES[name].__doc__ or ""  # inspect.getdoc would accept an inherited one
    assert "Example:" in docstring
    assert doctest.DocTestParser().get_examples(docstring)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_public_function_documents_exactly_its_parameters(name):
    function = PUBLIC[name]
    assert documented_parameters(function) == set(inspect.signature(function).parameters)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path_factory, monkeypatch):
    item, report = WITH_EXAMPLES[name], []
    finder = doctest.DocTestFinder(recurse=inspect.isclass(item))  # into methods and properties
    tests = [test for test in finder.find(item, name, globs={"tspga": tspga}) if test.examples]
    runner = doctest.DocTestRunner(verbose=False)
    for test in tests:
        monkeypatch.chdir(tmp_path_factory.mktemp("example"))
        runner.run(test, out=report.append)
    assert tests
    assert not runner.failures, "".join(report)
