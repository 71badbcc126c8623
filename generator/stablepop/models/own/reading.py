"""What was read from the user's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic

from stablepop.errors import StablepopError
from stablepop.inputs.measures.choosing import DatedRecord
from stablepop.inputs.source import ReadOptions, Select, Sources
from stablepop.inputs.tables.options import open_files
from stablepop.inputs.tables.shared_selection import applicable, check_selection
from stablepop.inputs.tables.table_file import TableFile, joined_names


@dataclass(frozen=True)
class Reading(Generic[DatedRecord]):
    """Records, with the sources and the selection that gave them. Without a file it is empty."""

    sources: Sequence[TableFile] = ()
    select: Mapping[str, str] = field(default_factory=dict)
    records: Sequence[DatedRecord] = ()

    @property
    def name(self) -> str:
        return self.records[0].name if len(self.records) == 1 else joined_names(self.sources)


def opened_for(
    kind: str, file: Sources, select: Select, options: ReadOptions, *, with_sex: bool
) -> tuple[list[TableFile], dict[str, str]]:
    """The files of a `Mortality` or a `Fertility`, and the part of the selection that applies to them."""
    (files,) = open_files({kind.lower(): file}, options).values()
    if not files:
        raise StablepopError(f"{kind}.read needs a file or a frame.")
    check_selection(select, files)
    return files, applicable(select, files, with_sex=with_sex)
