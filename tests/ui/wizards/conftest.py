import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget


@pytest.fixture
def parent(qtbot):
    widget = QWidget()
    qtbot.addWidget(widget)
    return widget


@pytest.fixture
def settle(qtbot):
    return lambda wizard: qtbot.waitUntil(lambda: not wizard.task.running, timeout=60_000)


@pytest.fixture
def go_on(settle):
    def go_on(wizard, to=None):
        while True:
            settle(wizard)
            assert wizard.next.isEnabled(), wizard.banner.text()
            QTest.mouseClick(wizard.next, Qt.MouseButton.LeftButton)
            if not wizard.isVisible() or wizard.step.title == to:
                return settle(wizard)

    return go_on


def choose(box, text):
    box.setCurrentIndex(box.findText(text, Qt.MatchFlag.MatchContains))
    assert box.currentIndex() >= 0
    box.activated.emit(box.currentIndex())
