"""How the book and the grader start a Jupyter kernel."""

import re
from typing import Any

import zmq
from jupyter_core.utils import ensure_event_loop

KERNEL_ENVIRONMENT = {
    "MACL_STATIC": "1",
    "MACL_PROGRESS": "0",
    "MACL_STRICT": "0",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    # The notebooks already share the cores between them.
    "OPENBLAS_NUM_THREADS": "1",
}


def without_color(text: str) -> str:
    """A kernel's or a tool's message, without the codes that only a terminal understands."""
    return re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text)


def use_this_python(manager: Any) -> Any:
    """Make a kernel manager start this interpreter, with an encrypted channel if it can."""
    # zmq cannot use Windows' default event loop, and warns. This gives the thread another.
    ensure_event_loop(prefer_selector_loop=True)
    # A user's own "python3" kernel may belong to another environment, without macl.
    manager.kernel_spec_manager.kernel_dirs = []
    if manager.has_trait("transport_encryption") and zmq.has("curve"):
        manager.transport_encryption = "auto"
    return manager
