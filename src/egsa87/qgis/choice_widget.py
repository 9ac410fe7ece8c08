"""A drop-down for a text parameter. Its value is the command's own word, and people see what that means."""

from typing import Any

from processing.gui.wrappers import WidgetWrapperFactory
from qgis.core import QgsProcessingParameterDefinition
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QCompleter

from egsa87.qgis.parameters import SYSTEM_NAMES, choices
from egsa87.qgis.speech import say


class Choice(QgsAbstractProcessingParameterWidgetWrapper):
    """Processing makes it by name. Through the registry of widgets, QGIS 3.22 would delete it at once."""

    def __new__(cls, definition: Any, dialog: Any, *place: int) -> Any:
        if not hasattr(dialog, "childId"):
            return super().__new__(cls)
        # The model designer gets QGIS's own widget for text, which can also take an input of the model.
        plain = definition.clone()
        plain.setMetadata({})
        widget = WidgetWrapperFactory.create_wrapper(plain, dialog, *place)
        widget.egsa87_definition = plain  # which must live as long
        return widget

    def __init__(self, definition: Any, dialog: Any, *place: int) -> None:
        super().__init__(definition)

    def createWidget(self) -> Any:
        definition = self.parameterDefinition()
        optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        box = QComboBox()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(20)
        box.setToolTip(definition.toolTip())
        for value, meaning in choices(definition.name()):
            if value or optional:
                box.addItem(f"{value} — {say(meaning)}" if value else say(meaning), value)
        if definition.name() in SYSTEM_NAMES:
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
            box.completer().setFilterMode(Qt.MatchFlag.MatchContains)
        box.currentTextChanged.connect(lambda text: self.widgetValueHasChanged.emit(self))
        return box

    @property
    def _box(self) -> Any:
        """Asked for each time: the Python object that `createWidget` returned does not outlive the call."""
        return self.wrappedWidget()

    def setWidgetValue(self, value: Any, context: Any) -> None:
        text = value if isinstance(value, str) else ""
        if text and self._box.findData(text) < 0:
            self._box.addItem(text, text)
        self._box.setCurrentIndex(max(self._box.findData(text), 0))

    def widgetValue(self) -> str | None:
        index = self._box.findText(self._box.currentText())
        return (self._box.currentText() if index < 0 else self._box.itemData(index)) or None
