"""Turns what the user gave as data into files."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Union

import pandas as pd

from ._errors import RefusedError
from ._frames import write_frame

Table = Union[pd.DataFrame, str, "os.PathLike[str]"]
Data = Union[Table, Sequence[Table], Mapping[str, Table]]


def check_table(table: object) -> None:
    if not isinstance(table, (pd.DataFrame, str, os.PathLike)):
        raise TypeError(f"rows must be a pandas data frame or a path, not {type(table).__name__}")


def list_sites(data: Data | None) -> list[tuple[str | None, Table]]:
    """Pairs each site's table with its name, if it was given one."""
    sites: list[tuple[str | None, Table]]
    if data is None:
        sites = []
    elif isinstance(data, Mapping):
        sites = [(str(name), table) for name, table in data.items()]
    elif isinstance(data, Sequence) and not isinstance(data, str):
        sites = [(None, table) for table in data]
    else:
        sites = [(None, data)]
    for name, table in sites:
        check_table(table)
        if name is not None and not re.fullmatch(r"[^/\\\x00-\x1f\x7f]+", name):
            raise RefusedError(f"{name!r} cannot name a site: use a word without slashes")
    return sites


class Files:
    """The files of one command. peeropt names a site after its file."""

    def __init__(self, folder: Path, model: str) -> None:
        self._folder, self._model = folder, model
        self._known_as: dict[str, str] = {}
        self.paths: list[str] = []

    def add(self, name: str | None, table: Table) -> None:
        is_frame = isinstance(table, pd.DataFrame)
        if name is None and not is_frame:
            self.paths.append(os.path.expanduser(table))
            return
        number = len(self.paths) + 1
        path = self._folder / str(number) / f"{name or f'site{number}'}.data"
        path.parent.mkdir()
        if is_frame:
            write_frame(table, path, self._model)
        else:
            _link(Path(table).expanduser().absolute(), path)
        self.paths.append(str(path))
        self._known_as[str(path)] = f"data frame {name or number}" if is_frame else os.fspath(table)

    def in_users_terms(self, message: str) -> str:
        for path, known_as in self._known_as.items():
            message = message.replace(path, known_as)
        return message


def _link(source: Path, path: Path) -> None:
    try:
        path.symlink_to(source)
    except OSError:  # Windows seldom allows links
        shutil.copyfile(source, path)
