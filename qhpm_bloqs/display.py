"""How a result shows itself. Notebooks ask the result, but no result imports the reports that are made of it."""

import importlib


def display(writer: str, result: object) -> str:
    """`writer` names a module of `reports` and a function in it."""
    module, _, function = writer.rpartition(".")
    return str(getattr(importlib.import_module(f"qhpm_bloqs.reports.{module}"), function)(result))
