"""A drop-down for a text parameter. Its value is the command's own word, and people see what that means."""

from typing import Any

from qgis.core import QgsProcessingParameterDefinition
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper, QgsProcessingParameterWidgetFactoryInterface
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QCompleter

from egsa87.qgis.parameters import CHOICE_WIDGET, SYSTEM_NAMES, choices
from egsa87.qgis.speech import say


class ChoiceWidgets(QgsProcessingParameterWidgetFactoryInterface):
    def parameterType(self) -> str:
        return CHOICE_WIDGET

    def createWidgetWrapper(self, definition: Any, kind: Any) -> Any:
        return _Choice(definition, kind)


class _Choice(QgsAbstractProcessingParameterWidgetWrapper):
    def createWidget(self) -> Any:
        definition = self.parameterDefinition()
        optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        box = self._box = QComboBox()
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

    def setWidgetValue(self, value: Any, context: Any) -> None:
        text = value if isinstance(value, str) else ""
        if text and self._box.findData(text) < 0:
            self._box.addItem(text, text)
        self._box.setCurrentIndex(max(self._box.findData(text), 0))

    def widgetValue(self) -> str | None:
        index = self._box.findText(self._box.currentText())
        return (self._box.currentText() if index < 0 else self._box.itemData(index)) or None

    def compatibleParameterTypes(self) -> list[str]:
        return ["string"]

    def compatibleOutputTypes(self) -> list[str]:
        return ["outputString"]
