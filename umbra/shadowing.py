"""Importing this module makes sure that `ir` and `rewrite` are ours, without running a file that is not."""

import os
import sys
from importlib.machinery import PathFinder


def _require_ours(name: str) -> None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = getattr(PathFinder.find_spec(name), "origin", None)
    ours = os.path.join(os.path.dirname(os.path.dirname(__file__)), name)
    if origin and os.path.realpath(os.path.dirname(origin)) != os.path.realpath(ours):
        shadow = os.path.dirname(origin) if os.path.basename(origin) == "__init__.py" else origin
        raise ImportError(
            f"{shadow} hides umbra's own package '{name}'. Rename it, as to my_{os.path.basename(shadow)}, "
            "or run Python from another folder",
            name=name,
            path=origin,
        )


_require_ours("ir")
_require_ours("rewrite")
