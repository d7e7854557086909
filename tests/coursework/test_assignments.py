"""Each assignment is fair, and its student version gives nothing away."""

import re

import nbformat
import pytest

from macl._tools.coursework import catalog
from macl._tools.coursework.execution.repair import is_test
from tests.coursework.answers import ALTERNATIVE, MISTAKES
from tests.coursework.tools import cells_by_id, filled_in, macl, read, save, sheet

NAMES = list(catalog.instructor_notebooks())


def mistaken(cells, question):
    mistake, model = MISTAKES[question], cells[f"{question}-answer"].source
    if isinstance(mistake, str):
        return mistake
    assert mistake[0] in model
    return model.replace(*mistake)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_class_gets_the_points_that_it_deserves(name, tmp_path):
    course, inbox = tmp_path / "course", tmp_path / "inbox"
    assert macl("assign", course, name, "--seed", 2026) == 0
    cells = cells_by_id(read(course, "source", name))
    points = {q: cells[q].metadata.nbgrader.points for q in cells if is_test(cells[q])}
    wrong = {"odd": list(points)[::2], "even": list(points)[1::2], "model": [], "other": []}
    for student, questions in wrong.items():
        answers = ALTERNATIVE if student == "other" else {q: mistaken(cells, q) for q in questions}
        save(inbox, f"{student}.ipynb", filled_in(course, name, answers))
    save(inbox, "blank.ipynb", read(course, "release", name))
    assert macl("grade", course, name, inbox) == 0

    rows = sheet(course, name)
    most = sum(cell.metadata.nbgrader.get("points", 0) for cell in cells.values())
    assert rows["model"]["out of"] == f"{most:g}"
    for student, questions in wrong.items():
        expected = {q: "0" if q in questions else str(points[q]) for q in points}
        assert {q: rows[student][q] for q in points} == expected, student
        assert (rows[student]["status"], rows[student]["notes"]) == ("awaiting a grade", "")
    assert (rows["blank"]["status"], rows["blank"]["total"]) == ("graded", "0")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("name", NAMES)
def test_the_model_answers_pass_for_other_cohorts(name, seed, capsys):
    notebook, namespace = nbformat.reads(catalog.for_cohort(name, seed), 4), {}
    for cell in notebook.cells:
        if cell.cell_type == "code" and (seed == 0 or "nbgrader" in cell.metadata):
            exec(cell.source, namespace)
    tests = [cell for cell in notebook.cells if is_test(cell)]
    assert capsys.readouterr().out.count("The visible checks pass.") == len(tests) > 0
    assert all(f"cohort = {seed}\n" in cell.source for cell in tests)


@pytest.mark.parametrize("name", NAMES)
def test_the_student_version_holds_no_solution_and_no_hidden_test(name):
    instructor = nbformat.read(catalog.instructor_notebooks()[name], 4)
    student = catalog.student_version(instructor)
    for before, after in zip(instructor.cells, student.cells, strict=True):
        secrets = re.findall(r"### BEGIN .*?\n(.*?)### END", before.source, flags=re.DOTALL)
        if before.cell_type == "markdown" and "nbgrader" in before.metadata:
            secrets = [before.source]
        assert all(secret.strip()[:60] not in after.source for secret in secrets)
        assert not after.get("outputs")
    assert "cohort" not in nbformat.writes(student)


@pytest.mark.parametrize("name", NAMES)
def test_the_table_of_points_agrees_with_the_cells(name):
    notebook = catalog.read(name)
    stated = re.findall(r"^\| \d+ \| .* \| (\d+) \|$", notebook.cells[0].source, re.MULTILINE)
    graded = [c.metadata.nbgrader for c in cells_by_id(notebook).values()]
    assert list(map(int, stated)) == [cell.points for cell in graded if cell.grade]


@pytest.mark.parametrize("name", NAMES)
def test_each_question_has_its_own_name_another_answer_and_a_mistake(name):
    cells = {each: cells_by_id(catalog.read(each)) for each in NAMES}
    own = {question for question, cell in cells.pop(name).items() if is_test(cell)}
    assert own and own <= MISTAKES.keys() & ALTERNATIVE.keys()
    assert not any(own & others.keys() for others in cells.values())
