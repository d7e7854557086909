"""A page for each student. nbgrader's own would show the hidden tests."""

from html import escape
from pathlib import Path

from macl._tools.coursework.course import Course
from macl._tools.coursework.execution.assignment import Assignment
from macl._tools.coursework.execution.repair import grade_id, is_test
from macl._tools.coursework.marking.marks import GIVEN, Standing
from macl._tools.coursework.reading import rendering
from macl._tools.coursework.reading.answers import Answer, prompt

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<style>
body {{ max-width: 44rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.5 system-ui, sans-serif;
  overflow-wrap: anywhere; }}
section {{ margin: 1rem 0; padding: 0 1rem; border-left: 4px solid #e69f00; }}
section.full {{ border-color: #009e73; }}
h2 {{ display: flex; justify-content: space-between; gap: 1rem; margin: 0; font-size: 1.05rem; }}
p {{ margin: 0.3rem 0; }}
pre, blockquote {{ margin: 0.5rem 0; padding: 0.6rem; background: #8882; overflow-x: auto; }}
pre {{ font-size: 0.85rem; white-space: pre-wrap; }}
img {{ max-width: 100%; background: #fff; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def page_path(course: Course, name: str, student: Standing) -> Path | None:
    """Where a student's page is, unless macl has nothing to tell them."""
    is_ours = "file" in student.record or student.is_by_hand or student.group
    if not is_ours or student.status == "superseded":
        return None
    return course.folder("feedback", name, student.id) / f"{name}.html"


def write_pages(
    assignment: Assignment,
    students: list[Standing],
    written: dict[str, dict[str, Answer]],
    reveal: bool,
) -> None:
    """Write every student's page, with the hidden tests if `reveal` is set."""
    tests = {grade_id(c): c.source for c in assignment.source.cells if reveal and is_test(c)}
    prompts = {
        question: rendering.markdown(prompt(assignment.release, question).lstrip("# "))
        for question in assignment.columns.written
    }
    for student in students:
        if path := page_path(assignment.course, assignment.name, student):
            work = student.group or student
            answers = written.get(work.id, {})
            sections = [
                _section(work, q, most, prompts.get(q, ""), answers.get(q), tests.get(q))
                for q, most in assignment.questions.items()
                if q in work.marks and GIVEN not in work.record
            ]
            body = "\n".join([_opening(student, assignment.columns.most), *sections])
            title = escape(f"{student.name}: {assignment.name}")
            assignment.course.write(path, _PAGE.format(title=title, body=body))
        elif student.status == "nothing handed in":  # it may tell of a mark that is gone
            folder = assignment.course.folder("feedback", assignment.name, student.id)
            (folder / f"{assignment.name}.html").unlink(missing_ok=True)


def _opening(student: Standing, most: float) -> str:
    score = f"{student.total:g} of {most:g} points"
    headline = {
        "graded": f"{score}.",
        "awaiting a grade": f"{score} so far. An answer is awaiting a grade.",
    }.get(student.status, "This submission could not be graded.")
    notes = "".join(f"<li>{escape(note)}</li>" for note in student.notes)
    comments = "".join(map(_comment, student.comments))
    return f"<p><b>{headline}</b></p>{f'<ul>{notes}</ul>' if notes else ''}{comments}"


def _comment(text: str) -> str:
    return f"<p><b>From your instructor:</b> {rendering.comment(text)}</p>" if text else ""


def _section(
    student: Standing,
    question: str,
    most: float,
    asked: str,
    answer: Answer | None,
    test: str | None,
) -> str:
    mark, text = student.marks[question], answer.text if answer else ""
    visible, hidden = (student.record.get(k, {}).get(question, "") for k in ("visible", "hidden"))
    is_blank = mark.automatic == 0 and not (visible or hidden or text) and bool(asked or answer)
    if visible.startswith("NotImplementedError") or is_blank:
        visible = "" if mark.manual and mark.points else "No answer was given."
    if hidden and test is None:
        hidden = "The visible checks pass, but a hidden test on other inputs does not."
    remarks = [visible, hidden]
    if mark.manual and mark.automatic not in (None, mark.points):
        # The instructor has overruled the tests, which now explain only a mark that falls short.
        found = (visible or hidden) if (mark.points or 0) < most else ""
        remarks = [
            "Your instructor set this mark, in place of the automatic one.",
            f"The automatic check had said: {found}" * bool(found),
        ]
    elif mark.manual:
        remarks.append("Marked by your instructor.")
    parts = [asked, f"<blockquote>{text}</blockquote>" * bool(text)]
    parts += [f"<p>{escape(remark)}</p>" for remark in remarks if remark]
    parts += [_comment(mark.comment), rendering.code(test) if test else ""]
    points = "?" if mark.points is None else f"{mark.points:g}"
    heading = f"<h2><span>{escape(question)}</span> <span>{points} / {most:g}</span></h2>"
    full = ' class="full"' if (mark.points or 0) >= most else ""
    return f"<section{full}>{heading}{''.join(parts)}</section>"
