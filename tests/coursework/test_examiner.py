"""Only the answers decide a test, whatever else a notebook does to its kernel."""

import pytest
from nbformat import v4

from macl._tools.coursework.course import Course
from tests.coursework.quiz import NAME, answer, cell, new_course
from tests.coursework.tools import macl, read, save, sheet

pytestmark = pytest.mark.slow
SETUP = "import math\nfrom macl import checks\ndef given(x):\n    return abs(x) * math.floor(2.5)"
TEST = """checks.close("it", double(2), given(2))
assert all(double(x) == 2 * x for x in range(3))
### BEGIN HIDDEN TESTS
assert math.isclose(double(5), 10)
### END HIDDEN TESTS"""
WRONG = {"a": "def double(x):\n    return 7", "b": "negate = abs"}
EXTRAS = {
    "silenced": "get_ipython().showtraceback = lambda *a, **k: None",
    "handled": "get_ipython().set_custom_exc((Exception,), lambda *a, **k: [])",
    "rewritten": "get_ipython().input_transformers_post.append(lambda lines: ['pass'])",
    "rebound": "all = given = range = lambda *a: 7\nmath = checks = None",
    "patched": "import builtins\nbuiltins.all = checks.close = math.isclose = lambda *a: True",
    "broken": "math.floor = math.isclose = checks.close = None",
}


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("course"))
    inbox, source = tmp_path_factory.mktemp("inbox"), read(course, "source", NAME)
    source.cells[1].source = TEST
    source.cells.insert(0, cell(v4.new_code_cell, SETUP, "setup"))
    save(course, f"source/{NAME}/{NAME}.ipynb", source)
    with Course(course).generate(NAME) as release:
        save(course, f"release/{NAME}/{NAME}.ipynb", (release / f"{NAME}.ipynb").read_text("utf-8"))
    work = {
        "stray": answer(course, a="\nx = 1\nprint(left_over)\ndef double(x):\n    return 2 * x"),
        "uses-given": answer(course, a="def double(x):\n    return given(x)"),
        "reset": answer(course, a="%reset -f\ndef double(x):\n    return 2 * x"),
        "shadow": answer(course, **WRONG),
    }
    for name, extra in EXTRAS.items():
        for kind, answers in ("right", {}), ("wrong", WRONG):
            work[f"{name}-{kind}"] = notebook = answer(course, **answers)
            notebook.cells.insert(2, v4.new_code_cell(extra))
    for name, notebook in work.items():
        save(inbox, f"{name}/work.ipynb", notebook)
    save(inbox, "shadow/numpy.py", "raise SystemExit")
    assert macl("grade", course, NAME, inbox) == 0
    page = (course / f"feedback/stray/{NAME}/{NAME}.html").read_text("utf-8")
    return sheet(course, NAME) | {"page": page}


@pytest.mark.parametrize("name", [*(f"{name}-wrong" for name in EXTRAS), "shadow"])
def test_a_wrong_answer_earns_nothing(rows, name):
    assert (rows[name]["a"], rows[name]["b"]) == ("0", "0")


@pytest.mark.parametrize(
    "name", [*(f"{name}-right" for name in EXTRAS if name != "rewritten"), "uses-given", "reset"]
)
def test_a_right_answer_keeps_its_points(rows, name):
    assert (rows[name]["total"], rows[name]["notes"]) == ("3", "")


def test_the_line_at_which_an_answer_raised_is_told(rows):
    for text in rows["stray"]["notes"], rows["page"]:
        assert "cell a-answer raised NameError" in text and "at the line: print(left_over)" in text
