"""Getting the data that may not be shipped, into the data folder that the command uses."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsBlockingNetworkRequest,
    QgsProcessingOutputFolder,
    QgsProcessingParameterFile,
)
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from egsa87.errors import GridError, OptionError
from egsa87.files.scratch import scratch_folder
from egsa87.installation import download
from egsa87.installation.install import install_grids
from egsa87.model.datasets import DATASETS
from egsa87.model.store import grid_status
from egsa87.qgis.algorithm import Algorithm, progress_of
from egsa87.qgis.parameters import parameter
from egsa87.qgis.speech import TITLES, say
from egsa87.wording import capital, joined, tr


class _DataAlgorithm(Algorithm):
    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm()
        self.addOutput(QgsProcessingOutputFolder("FOLDER", say(tr("Data folder"))))

    def installed(self, files: list[Path], feedback: Any) -> dict[str, Any]:
        names, folder = joined(", ", (file.name for file in files)), files[0].parent
        feedback.pushInfo(say(tr("Installed {names} in {folder}", names=names, folder=folder)))
        found = grid_status()
        there = {"grids": found.in_use, "geoid": found.geoid} | {n: s == "verified" for n, s in found.others.items()}
        for entry in DATASETS.values():
            values = {"title": capital(entry.title), "purpose": entry.needed_for}
            if there[entry.name]:
                feedback.pushInfo(say(tr("{title}: ready", title=values["title"])))
            else:
                feedback.pushInfo(say(tr("{title}: not installed, and needed only for {purpose}", **values)))
        return {"FOLDER": str(folder)}


class Fetch(_DataAlgorithm):
    ID = "fetch"
    TITLE = TITLES[ID]
    HELP = tr(
        "Downloads data that may not come with the plug-in from its publisher, through the proxy in QGIS's network "
        "options, and verifies it. It is kept in the same folder as for the egsa87 command."
    )

    def parameters(self) -> list[Any]:
        return [parameter("DATA", "grids", tr("What to download"))]

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        name = self.parameterAsString(values, "DATA", context)
        offered = [entry.name for entry in DATASETS.values() if entry.url]
        if name not in offered:
            names = joined(", ", offered)
            raise OptionError(tr("{name!r} cannot be downloaded; choose from {names}", name=name, names=names))
        entry = DATASETS[name]
        url = entry.address
        if download.offline():
            raise GridError(tr("{url} is not downloaded, because EGSA87_OFFLINE is set", url=url), code="offline")
        said = tr(
            "Downloading {entry} from {address}. The rights stay with {owner}",
            entry=entry.title,
            address=url,
            owner=entry.owner,
        )
        feedback.pushInfo(say(said))
        with scratch_folder() as scratch:
            path = scratch / (entry.file or "download.zip")
            path.write_bytes(_downloaded(url, feedback))
            return self.installed(install_grids(path), feedback)


def _downloaded(url: str, feedback: Any) -> bytes:
    request, too_large = QgsBlockingNetworkRequest(), []

    def advance(done: int, total: int) -> None:
        if max(done, total) > download.MAX_BYTES:
            too_large.append(tr("over the limit of {size} MB", size=download.MAX_BYTES >> 20))
            request.abort()
        elif total > 0:
            feedback.setProgress(90 * done / total)

    request.downloadProgress.connect(advance, Qt.ConnectionType.DirectConnection)  # this thread is blocked
    failed = request.get(QNetworkRequest(QUrl(url)), True, feedback) != QgsBlockingNetworkRequest.ErrorCode.NoError
    progress_of(feedback)(0, None)
    if failed or too_large:
        raise GridError(
            tr(
                "could not download {url}: {cause}. Check the proxy under Settings → Options → Network, or get the "
                "file yourself and run `egsa87 grids install PATH`",
                url=url,
                cause=too_large[0] if too_large else request.errorMessage(),
            ),
            code="download",
        )
    return bytes(request.reply().content())


class Install(_DataAlgorithm):
    ID = "install"
    TITLE = TITLES[ID]
    HELP = tr(
        "Installs your own copy of the grids, a geoid, the Hatt table or the velocities, from a zip, a file or a "
        "folder. The official files are recognised by their content, whatever their names."
    )

    def parameters(self) -> list[Any]:
        folder = QgsProcessingParameterFile.Behavior.Folder
        return [
            QgsProcessingParameterFile("FILE", say(tr("A zip or a single file")), optional=True),
            QgsProcessingParameterFile("SOURCE_FOLDER", say(tr("Or a folder to search")), folder, optional=True),
            parameter("FORCE"),
        ]

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        given = (self.parameterAsFile(values, name, context) for name in ("FILE", "SOURCE_FOLDER"))
        if not (sources := [Path(path) for path in given if path]):
            raise OptionError(tr("choose a file or a folder"))
        files = install_grids(*sources, force=self.parameterAsBoolean(values, "FORCE", context))
        return self.installed(files, feedback)
