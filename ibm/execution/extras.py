"""Importing the libraries that are optional."""

from importlib import import_module

from ibm.errors import InputError


def require(module: str, title: str, needed_by: str, extra: str) -> None:
    """Import a module, and tell one that is missing from one that is broken."""
    try:
        import_module(module)
    except Exception as error:
        install = f"In the source folder, run: pip install '.[{extra}]'"
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise InputError(f"{needed_by} needs {title}. {install}") from None
        raise InputError(
            f"{needed_by} needs {title}, which is installed but fails to import: "
            f"{type(error).__name__}: {error}\n"
            f"Its version may not suit the libraries that it uses. {install}"
        ) from error
