"""varmon's other packages have common names, which a user's own file or folder can hide."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import TracebackType

_PACKAGES = ("jobs", "monitor", "storage", "templates")
_HOME = Path(__file__).parent.parent


class HiddenPackageError(ImportError):
    """Python would import something else in place of a package of varmon's."""

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback."""
        return [str(self)]


def claim_packages() -> None:
    """Import them now, so that a later change of folder cannot hide them. They are empty."""
    if hiding := {name: found for name in _PACKAGES if (found := _in_place_of(name))}:
        _print_without_traceback()
        said = [f"{path} hides varmon's own package `{name}`." for name, path in hiding.items()]
        raise HiddenPackageError(
            f"{' '.join(said)} Rename yours, or keep its folder off Python's path: work from "
            "another folder or run `python -P`, and check PYTHONPATH."
        )
    for name in _PACKAGES:
        import_module(name)
    import_module("multiprocessing")  # which notes this folder, for its workers' imports


def _in_place_of(name: str) -> str | None:
    """What Python finds under this name, unless it is ours. Nothing of the user's is run."""
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None) or repr(sys.modules[name])
    elif (spec := find_spec(name)) and spec.origin:
        origin = spec.origin
    else:
        return None
    found = Path(origin)
    if found.resolve() == (_HOME / name / "__init__.py").resolve():
        return None
    return str(found.parent) if found.stem == "__init__" else origin


def _print_without_traceback() -> None:
    """If nobody catches the error. The command meets it too, before any of its code runs."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, HiddenPackageError):
            usual(kind, error, trace)
            return
        print(error, file=sys.stderr)
        if not (hasattr(sys, "ps1") or sys.flags.inspect):
            sys.exit(2)

    sys.excepthook = hook
