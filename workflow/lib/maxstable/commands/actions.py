"""What happens when a flag is given more than once. Nothing that was said is dropped in silence."""

import argparse
import warnings
from typing import Any


def given_options(namespace: argparse.Namespace) -> dict[str, Any]:
    """Those with one value that were typed, as against left at their defaults."""
    return dict(vars(namespace).get("given", {}))


class Last(argparse.Action):
    """A later value overrides an earlier one, with a warning."""

    def on_conflict(self, parser: argparse.ArgumentParser, flag: str | None) -> None:
        warnings.warn(f"{flag} is given more than once; only the last is used", stacklevel=1)

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        given = vars(namespace).setdefault("given", {})
        if given.setdefault(self.dest, value) != value:
            self.on_conflict(parser, flag)
        setattr(namespace, self.dest, value)


class Once(Last):
    """For a flag whose values a user might expect to add up."""

    def on_conflict(self, parser: argparse.ArgumentParser, flag: str | None) -> None:
        parser.error(f"{flag} is given more than once, but only one can be used")


class Assign(argparse.Action):
    """NAME=VALUE, gathered in a dict. `const` is the values' type; texts gather in lists."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: str | None = None) -> None:
        try:
            name, written = text.split("=", 1)
            value = self.const(written)
        except ValueError:
            parser.error(f"{flag}: {text!r} is not of the form {self.metavar}")

        name = name.strip()
        values = dict(getattr(namespace, self.dest) or {})
        if self.const is str:
            values[name] = [*values.get(name, ()), value]
        elif name in values and values[name] != value:
            parser.error(f"{flag} gives {name} two values: {values[name]:g} and {value:g}")
        else:
            values[name] = value
        setattr(namespace, self.dest, values)
