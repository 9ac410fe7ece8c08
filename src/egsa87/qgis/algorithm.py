"""What the Processing algorithms share: refusals, notices, progress and cancelling."""

from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProviderRegistry
from qgis.PyQt.QtCore import QObject, pyqtSignal

from egsa87.errors import Egsa87Error, InputError
from egsa87.formats.summary import Summary
from egsa87.model.datasets import DATASETS
from egsa87.model.progress import Progress
from egsa87.qgis.speech import say
from egsa87.wording import tr


class Cancelled(Exception):
    pass


class _Needs(QObject):
    """Tells the window, from any thread, which dataset a job lacked."""

    missing = pyqtSignal(str)

    def note(self, error: Exception) -> bool:
        """Returns whether that is what the error says."""
        if name := missing_dataset(error):
            self.missing.emit(name)
        return bool(name)


def missing_dataset(error: Exception) -> str:
    return next((entry.name for entry in DATASETS.values() if entry.missing_code == getattr(error, "code", "")), "")


NEEDS = _Needs()


def progress_of(feedback: Any, start: float = 0.0, end: float = 100.0) -> Progress:
    """For a QgsFeedback or a QgsTask, between two percentages. It is also where a cancelled job stops."""

    def progress(done: int, total: int | None) -> None:
        if feedback.isCanceled():
            raise Cancelled
        if total and total > 0:
            feedback.setProgress(start + (end - start) * min(done / total, 1))

    return progress


class Algorithm(QgsProcessingAlgorithm):
    """A subclass has `parameters` and `work`, which runs in a thread of its own and must not touch a layer."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    HELP: ClassVar[str]

    def parameters(self) -> list[Any]:
        raise NotImplementedError

    def work(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return say(self.TITLE)

    def shortHelpString(self) -> str:
        return say(self.HELP)

    def tags(self) -> list[str]:
        return ["ΕΓΣΑ87", "GGRS87", "HEPOS", "HTRS07", "Hatt", "TM3", "ED50", "ITRF"]

    def createInstance(self) -> "Algorithm":
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self.parameters():
            self.addParameter(definition)

    def processAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        try:
            return self.work(values, context, feedback)
        except Cancelled:
            refusal = say(tr("Cancelled. Nothing was written."))
        except (Egsa87Error, OSError) as error:
            NEEDS.note(error)
            refusal = say(error)
        raise QgsProcessingException(refusal)


def report(summary: Summary, feedback: Any) -> None:
    feedback.pushInfo(say(summary))
    for notice in summary.notices:
        feedback.pushWarning(say(notice))


def is_file(path: Path) -> bool:
    """False also for the address of a database, which may be too long for a name."""
    with suppress(OSError):
        return path.is_file()
    return False


def file_of(layer: Any) -> Path | None:
    """The file that a layer is read from, if it is one."""
    path = layer and QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path and is_file(Path(path)) else None


def refuse_own_input(input: Path | None, output: Path) -> None:
    """Processing replaces an output that exists, but the original must outlive a job that fails."""
    if input and is_file(output) and input.samefile(output):
        raise InputError(tr("{path} is the input; give the output another name", path=output), code="exists")
