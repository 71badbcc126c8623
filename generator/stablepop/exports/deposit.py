"""A release as the one file that an archive takes."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from stablepop._version import __version__
from stablepop.charts.page.assembly import report_page
from stablepop.errors import StablepopError, warn
from stablepop.exports.datacite import Record, datacite_xml
from stablepop.exports.readme import readme
from stablepop.release.bag import Content, write_bag
from stablepop.release.credit import doi_url, slug
from stablepop.release.dataset import StoredDataset
from stablepop.release.files import real_path
from stablepop.release.foreign import foreign_entries
from stablepop.release.frames import csv_text
from stablepop.release.integrity import sound_dataset
from stablepop.release.layout import CHECKSUMS, DESCRIPTOR, REPORT
from stablepop.release.reports import has_our_report

_README = "README.txt"


def _csv(dataset: StoredDataset, table: str) -> Iterator[bytes]:
    for number, rows in enumerate(dataset.row_groups(table)):
        yield csv_text(rows, header=number == 0).encode()


def _dataset_files(dataset: StoredDataset) -> list[str]:
    """What the descriptor lists. Anything else in the folder may be private, so it stays out."""
    listed = {DESCRIPTOR, CHECKSUMS, *(Path(name).as_posix() for name in dataset.package.hashes)}
    others = foreign_entries(dataset.path, listed | ({REPORT} if has_our_report(dataset.path) else set()))
    linked = {parent.as_posix() for name in listed for parent in Path(name).parents}  # a folder may be a link
    if left_out := [name for name in others if not Path(name).name.startswith(".") and name not in linked]:
        warn(f"{dataset.path}: the zip leaves out what {DESCRIPTOR} does not list: {', '.join(left_out)}.")
    return sorted(listed)


class Deposit:
    """Sound datasets, ready to be bagged. Nothing in the bag depends on the time or on where they lie."""

    def __init__(self, folders: Sequence[Path], *, csv: bool) -> None:
        datasets = [sound_dataset(folder) for folder in folders]
        # ASCII names survive every unzipping tool and file system.
        names = [slug(each.name).lstrip(".") for each in datasets]
        if len({name.casefold() for name in names} - {""}) < len(names):
            names = [slug(real_path(folder).name) for folder in folders]
        taken = [name.casefold() for name in (*names, _README, REPORT)]
        if len(set(taken)) < len(taken):
            raise StablepopError(f'the zip would hold "{max(taken, key=taken.count)}" twice. Rename that dataset.')
        self.name = names[0] if len(names) == 1 else "release"
        self._datasets, self._csv = dict(sorted(zip(names, datasets, strict=True))), csv

    def _payload(self, record: Record) -> dict[str, Content]:
        payload: dict[str, Content] = {
            _README: readme(record, self._datasets, csv=self._csv),
            REPORT: report_page(self._datasets),
        }
        for folder, dataset in self._datasets.items():
            payload |= {f"{folder}/{name}": dataset.path / name for name in _dataset_files(dataset)}
            if self._csv:
                payload |= {f"csv/{folder}-{table}.csv": _csv(dataset, table) for table in dataset.tables}
        return payload

    def write(self, path: Path) -> None:
        record = Record.of([each.package for each in self._datasets.values()])
        if record.lacking:
            warn(
                f"the zip's DataCite record has no {', '.join(record.lacking)}. Give the archive what is missing, "
                f"or set it {'alike in every' if len(self._datasets) > 1 else 'in the'} spec's [release]."
            )
        info = [
            ("Bag-Software-Agent", f"stablepop {__version__}"),
            ("Source-Organization", record.publisher),
            ("External-Description", record.title),
            ("External-Identifier", record.doi and doi_url(record.doi)),
        ]
        media_types = ["application/vnd.apache.parquet", *(["text/csv"] if self._csv else [])]
        tags = {"metadata/datacite.xml": datacite_xml(record, media_types=media_types)}
        write_bag(path, self.name, self._payload(record), tags, info)
