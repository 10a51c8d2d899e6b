"""Optional dependencies, loaded when first needed."""

import importlib
from typing import Any

from ir.base.errors import UmbraError


def load(module: str, extra: str) -> Any:
    """Import an optional library, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise UmbraError(
            f"this needs {module.partition('.')[0]}: install umbra-calculus with its extra '{extra}', "
            f"as in: pip install '.[{extra}]'"
        ) from None
