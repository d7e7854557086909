"""Finding a student's imports and helpers, so that they count wherever they were put."""

import ast
import builtins
import symtable
import warnings
from collections.abc import Callable, Collection

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode, v4


def bound(code: str) -> set[str]:
    """The global names to which a cell gives a value."""
    return {name for statement in _statements(code) for name in _names(statement)[0]}


def defines(code: str, names: Collection[str]) -> bool:
    """Whether a cell has a function or a class with one of these names."""
    blocks = (s for s in _statements(code) if isinstance(s, ast.FunctionDef | ast.ClassDef))
    return any(block.name in names for block in blocks)


def imports(code: str) -> tuple[set[str], set[str]]:
    """The modules that a cell may import, and the global names that its imports bind."""
    modules, names = set[str](), set[str]()
    for statement in _statements(code):
        if isinstance(statement, ast.Import | ast.ImportFrom):
            home = f"{statement.module}." if isinstance(statement, ast.ImportFrom) else ""
            modules |= {home + alias.name for alias in statement.names}
            names |= _names(statement)[0]
    return modules, names


def import_lines(code: str) -> list[str]:
    """A cell's imports, as code."""
    return [ast.unparse(s) for s in _statements(code) if isinstance(s, ast.Import | ast.ImportFrom)]


def definitions(code: str, without: Collection[str] = (), instant: bool = False) -> str:
    """A cell's imports, functions, classes and variables, leaving out those named in `without`.

    If `instant` is set, variables that need computing are left out as well.
    """
    kept = [
        statement
        for statement in _statements(code)
        if _is_a_definition(statement) and not (instant and _computes(statement))
    ]
    return "\n".join(ast.unparse(s) for s in kept if not _names(s)[0] & set(without))


def defined_before_use(
    cells: list[NotebookNode], given: list[str], is_test: Callable[[NotebookNode], bool]
) -> list[NotebookNode]:
    """The cells, with a copy of each helper that comes too late put before the cell that needs it.

    Only names that would be undefined are supplied, so this can only mend a NameError.
    """
    original = {ast.dump(statement) for code in given for statement in _statements(code)}
    code = [_statements(cell.source) if cell.cell_type == "code" else [] for cell in cells]
    helpers: dict[str, tuple[int, ast.stmt]] = {}
    for place, statements in enumerate(code):
        for statement in statements if not is_test(cells[place]) else ():
            if _is_a_definition(statement) and ast.dump(statement) not in original:
                for name in _names(statement)[0]:
                    helpers[name] = (helpers.get(name, (place,))[0], statement)  # the last version
    defined, result = set(vars(builtins)), []

    def supply(statement: ast.stmt, deadline: int) -> list[ast.stmt]:
        early = []
        for name in sorted(_names(statement)[1] & helpers.keys()):
            place, helper = helpers[name]
            if name not in defined and place > deadline and not _names(helper)[0] & defined:
                defined.update(_names(helper)[0])
                early += [*supply(helper, deadline), helper]
        return early

    for place, cell in enumerate(cells):
        defined.update(name for statement in code[place] for name in _names(statement)[0])
        # What a function's body needs is in time if it comes before the next test.
        test = next((i for i in range(place, len(cells)) if is_test(cells[i])), len(cells))
        early = [helper for s in code[place] for helper in supply(s, test)]
        result += [*(v4.new_code_cell(ast.unparse(helper)) for helper in early), cell]
    return result


def _statements(code: str) -> list[ast.stmt]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(TransformerManager().transform_cell(code)).body
    except (SyntaxError, ValueError, RuntimeError, MemoryError):  # running it will report that
        return []


def _names(statement: ast.stmt) -> tuple[set[str], set[str]]:
    """The global names that a statement binds, and those that it reads."""
    try:
        top = symtable.symtable(ast.unparse(statement), "cell", "exec")
    except (SyntaxError, ValueError, RuntimeError):
        return set(), set()
    binds = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    reads, tables = set(), [top]
    while tables:
        table = tables.pop()
        reads |= {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
        tables += table.get_children()
    return binds, reads


def _is_a_definition(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        parts = (node for target in targets for node in ast.walk(target))
        return not any(isinstance(node, ast.Attribute | ast.Subscript) for node in parts)
    if isinstance(statement, ast.Try):
        return all(isinstance(each, ast.Import | ast.ImportFrom) for each in statement.body)
    return isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef)


def _computes(statement: ast.stmt) -> bool:
    is_variable = isinstance(statement, ast.Assign | ast.AnnAssign)
    slow = ast.Call | ast.comprehension | ast.Pow | ast.Mult
    return is_variable and any(isinstance(node, slow) for node in ast.walk(statement))
