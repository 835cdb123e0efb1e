"""Faults of a config file that Snakemake's own reader hides, or meets with a traceback."""

from pathlib import Path

import yaml

from maxstable.errors import InputError
from maxstable.files import PathLike


def _check_keys(path: PathLike, node: yaml.Node | None, visited: set[int]) -> None:
    if not isinstance(node, yaml.MappingNode) or id(node) in visited:
        return
    visited.add(id(node))
    lines: dict[str, int] = {}
    for key, value in node.value:
        name = str(key.value)
        if name in lines and name != "<<":
            where = f"lines {lines[name]} and {key.start_mark.line + 1}"
            raise InputError(f"{path}, {where}: {name!r} is repeated; give each its own name")
        lines[name] = key.start_mark.line + 1
        _check_keys(path, value, visited)


def check_config_file(path: PathLike) -> None:
    try:
        text = Path(path).read_bytes().decode()
        # JSON may be indented with tabs, which YAML forbids.
        node = yaml.compose(text.expandtabs() if text.lstrip().startswith("{") else text)
    except FileNotFoundError:
        advice = "" if Path(path).suffix else "; put targets before --configfile"
        raise InputError(f"there is no config file {path}{advice}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as that") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not YAML: {' '.join(str(error).split())}") from None
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"{path} must hold keys and their values, such as name: mine")
    _check_keys(path, node, set())
