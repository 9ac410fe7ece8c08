"""The data that may not be shipped with the program. `grids status`, `fetch` and `install` serve every entry."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from egsa87.errors import GridError
from egsa87.wording import tr


@dataclass(frozen=True)
class Dataset:
    """An entry with a `file` is that one file, verified by its `size` and `sha256`.

    The grids and the geoid have none: their copies differ in white space, so `store.CHECKSUMS` verifies their values.
    """

    name: str
    title: str
    owner: str
    needed_for: str
    variable: str
    """The environment variable that names the user's own copy."""
    url: str = ""
    file: str = ""
    size: int = 0
    sha256: str = ""

    @property
    def missing_code(self) -> str:
        """Of the error by which a job says that it needs this."""
        return f"{self.name}-missing"

    @property
    def mirror_variable(self) -> str:
        return f"{self.variable.removesuffix('_DIR')}_URL"

    @property
    def address(self) -> str:
        """The publisher's, or that of the mirror which the environment names."""
        return os.environ.get(self.mirror_variable) or self.url

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256

    def find(self, folders: tuple[Path, ...]) -> Path | None:
        if named := os.environ.get(self.variable):
            return Path(named).expanduser().absolute()
        return next((folder / self.file for folder in folders if (folder / self.file).is_file()), None)

    def read(self, folders: tuple[Path, ...]) -> bytes:
        """The verified content of `file`. An altered copy is refused, not passed over."""
        path = self.find(folders)
        advice = tr(
            "Run `egsa87 grids fetch {name}`, or `egsa87 grids install PATH` with your own {file}",
            name=self.name,
            file=self.file,
        )
        if path is None:
            raise GridError(
                tr(
                    "{name} is needed for {needed_for}. {advice}",
                    name=self.title,
                    needed_for=self.needed_for,
                    advice=advice,
                ),
                code=self.missing_code,
            )
        if not (path.is_file() and path.stat().st_size == self.size and self.matches(content := path.read_bytes())):
            first = tr("Unset {variable}.", variable=self.variable) + " " if os.environ.get(self.variable) else ""
            raise GridError(
                tr(
                    "{path} is not {name}: it is missing or was altered. {first}{advice}",
                    path=path,
                    name=self.title,
                    first=first,
                    advice=advice,
                )
            )
        return content


_CADASTRE = tr("the Hellenic Cadastre")
_GRIDS_URL = "https://cdn.ktimatologio.hast.gr/HEPOS_transformations_200219_484787931f.zip"

DATASETS = {
    entry.name: entry
    for entry in (
        Dataset(
            "grids",
            tr("the official correction grids"),
            _CADASTRE,
            tr("the official model"),
            "EGSA87_GRID_DIR",
            _GRIDS_URL,
        ),
        Dataset("geoid", tr("the geoid"), _CADASTRE, tr("heights above sea level"), "EGSA87_GEOID"),
        Dataset(
            "hatt",
            tr("the table of Hatt sheets"),
            tr("ΟΚΧΕ, ΓΥΣ and ΕΜΠ (1995); this copy is from George Ouzounoudis's survgr"),
            tr("Hatt, TM3 and the old φ λ"),
            "EGSA87_HATT",
            "https://raw.githubusercontent.com/georgeouzou/survgr/d3e99e764885cd27e608e3872296cf52c860e192/"
            "transform/hatt/hattblocks15.json",
            "hattblocks15.json",
            323_997,
            "1d30fb817e8edbb6c2cdaff47c0cd7b4871a91e9c0c630a3fb973552aaf1fa0a",
        ),
        Dataset(
            "velocities",
            tr("the table of GNSS velocities"),
            tr("Nicolás Castro-Perdomo (FICORO_GNSS, 2024, doi:10.5281/zenodo.13921189, MIT licence)"),
            tr("ITRF and ETRF coordinates at an epoch"),
            "EGSA87_VELOCITIES",
            "https://raw.githubusercontent.com/ncperdomo/FICORO_GNSS/8c0546e94488c6c5b8edf2725fd145a15c241a83/"
            "results/combined_velocities/manual_filter/combined_vel_igb14_clean.csv",
            "combined_vel_igb14_clean.csv",
            1_092_666,
            "f432771b8bea4445325c47288c3697ef15ab4cbfbaad3f41480dfe62a126dbad",
        ),
    )
}


def single_files() -> list[Dataset]:
    return [entry for entry in DATASETS.values() if entry.file]
