"""Work that the window asks for is done in a QgsTask, so that the window never waits."""

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask

from egsa87.errors import Egsa87Error
from egsa87.model.progress import Progress
from egsa87.qgis.algorithm import Cancelled, progress_of
from egsa87.qgis.speech import say

_RUNNING: set["_Task"] = set()  # or Python would collect a task that QGIS still runs


class Worker:
    """Runs one job at a time: a new one takes the place of any that is not done, whose result is then dropped."""

    def __init__(self, title: str, refused: Callable[[Exception], None]) -> None:
        self.title, self.refused = title, refused
        self.task: _Task | None = None

    def start(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """`done` or `refused` is called in the window's thread."""
        self.stop()
        self.task = _Task(self, work, done)
        _RUNNING.add(self.task)
        QgsApplication.taskManager().addTask(self.task)

    def stop(self) -> None:
        task, self.task = self.task, None
        if task:
            task.cancel()


class _Task(QgsTask):
    def __init__(self, worker: Worker, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        flags = QgsTask.Flag.CanCancel | getattr(QgsTask, "Silent", QgsTask.Flag.CanCancel)  # from QGIS 3.26
        super().__init__(say(worker.title), flags)
        self._worker, self._work, self._done = worker, work, done
        self._result: Any = None
        self._error: Exception = Cancelled()

    def run(self) -> bool:
        try:
            self._result = self._work(progress_of(self))
        except Exception as error:
            self._error = error
            return False
        return True

    def finished(self, succeeded: bool) -> None:
        _RUNNING.discard(self)
        if self._worker.task is not self:
            return
        self._worker.task = None
        if succeeded:
            self._done(self._result)
        elif isinstance(self._error, Egsa87Error | OSError):
            self._worker.refused(self._error)
        elif not isinstance(self._error, Cancelled):
            raise self._error
