"""A method's reference page, from its declaration alone. It needs no Django: the manual is written from it too."""

import functools
import shlex
from dataclasses import dataclass
from typing import Any

from qc_plugins import Method, default_registry
from qc_site.render.declaration import column_notes, setting_notes, setting_text
from qc_site.render.view import Document, ResultView
from qc_site.sheets import read_table

_EXAMPLES = "plugins/qc_plugins/examples"


@dataclass(frozen=True)
class Reference:
    method: Method[Any]

    @property
    def built_in(self) -> bool:
        return default_registry().plugin_of.get(self.method.slug, "").startswith("qc_plugins.methods.")

    @property
    def data(self) -> str:
        if (kind := self.method.data) is None:
            return "It works from its settings alone."
        need = " Optional: it also works from its settings alone." if self.method.data_optional else ""
        either = f" It needs the column {' or '.join(kind.one_of)}." if kind.one_of else ""
        return f"{kind.title}.{need}{either}"

    @property
    def columns(self) -> list[tuple[str, str]]:
        return [
            (column.name, column_notes(column)) for column in (self.method.data.columns if self.method.data else ())
        ]

    @property
    def settings(self) -> list[tuple[str, str]]:
        return [(info.name, setting_notes(info)) for info in self.method.settings.describe()]

    @property
    def command(self) -> str:
        """The worked example, as typed in a checkout."""
        words = ["./run", "analyze", self.method.slug]
        if example := self.method.example:
            if example.file:
                words.append(f"{_EXAMPLES}/{example.file}" if self.built_in else example.file)
            if example.file and example.time_unit:
                words += ["--time-unit", example.time_unit]
            for name, value in example.settings.items():
                words += ["--set", f"{name}={setting_text(value)}"]
        return shlex.join(words)

    @property
    def result(self) -> Document | None:
        """An outside plugin's example is left to a worker, which has a time limit and survives a crash."""
        return _worked(self.method.slug) if self.built_in and self.method.example else None

    @property
    def expected(self) -> str:
        """The values known from elsewhere, which the result has to match."""
        example = self.method.example
        known = example.expect.items() if example else ()
        return ", ".join(f"{n} = {setting_text(float(f'{v:.5g}') if isinstance(v, float) else v)}" for n, v in known)

    @property
    def view(self) -> ResultView | None:
        return ResultView.of(self.result, max_rows=12) if self.result else None


@functools.cache
def _worked(slug: str) -> Document:
    method = default_registry().get(slug)
    example, table = method.example, None
    if example and example.path and method.data:
        table = read_table(example.path, method.data, name=example.path.name).with_time_unit(example.time_unit)
    return method.analyze(example.settings if example else {}, table)
