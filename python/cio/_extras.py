"""Optional dependencies, imported on first use."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}; install it with: "
            f'pip install "contextual-inverse-optimization[{extra}]" '
            f'(in a checkout: pip install ".[{extra}]")'
        ) from error
