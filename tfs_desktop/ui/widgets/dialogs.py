"""Questions, messages and file choosers. Text is shown as typed, never as markup."""

from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from tfs_desktop.resources import APP_NAME

WORKBOOKS = "Excel workbook (*.xlsx)"
TABLES = "Tables (*.xlsx *.xlsm *.xls *.xlsb *.ods *.csv *.tsv *.txt *.zip *.gz);;All files (*)"


def ask(parent: QWidget | None, question: str, explanation: str, *choices: str, details: str = "") -> str:
    """The choice that was clicked, or "" for Cancel. The first is the default, so make it the safe one."""
    box = _box(parent, QMessageBox.Icon.Warning, question, explanation, details)
    buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    box.exec()
    box.deleteLater()
    return next((c for c, made in zip(choices, buttons, strict=True) if made is box.clickedButton()), "")


def tell(parent: QWidget | None, message: str, explanation: str = "", *, details: str = "") -> None:
    box = _box(parent, QMessageBox.Icon.Warning, message, explanation, details)
    box.addButton(QMessageBox.StandardButton.Ok)
    box.exec()
    box.deleteLater()


def _box(parent: QWidget | None, icon: QMessageBox.Icon, text: str, more: str, details: str) -> QMessageBox:
    box = QMessageBox(icon, APP_NAME, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{text}\n\n{more}".strip())
    box.setDetailedText(details)
    return box


def file_to_open(
    parent: QWidget, title: str, kinds: str = WORKBOOKS, likely: Path | None = None
) -> Path | None:
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(likely or last_folder()), kinds)[0])


def files_to_open(parent: QWidget, title: str, kinds: str) -> list[Path]:
    return list(map(Path, QFileDialog.getOpenFileNames(parent, title, str(last_folder()), kinds)[0]))


def folder_to_open(parent: QWidget, title: str) -> Path | None:
    return _remembered(QFileDialog.getExistingDirectory(parent, title, str(last_folder())))


def file_to_save(parent: QWidget, title: str, suggestion: str | Path, kinds: str = WORKBOOKS) -> Path | None:
    """`suggestion` is a file name, or a whole path. The answer always has its suffix."""
    if isinstance(suggestion, str):
        suggestion = last_folder() / "".join("-" if c in '<>:"/\\|?*' else c for c in suggestion)
    path = _remembered(QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)[0])
    if path is None or path.suffix.lower() == suggestion.suffix.lower():
        return path
    # The chooser asked about overwriting the name as typed, not this one.
    path = path.with_name(path.name + suggestion.suffix)
    return (
        path if not path.exists() or ask(parent, f"{path.name} already exists.", "", "Replace it") else None
    )


def last_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(str(QSettings().value("folder", documents)))


def _remembered(chosen: str) -> Path | None:
    if not chosen:
        return None
    QSettings().setValue("folder", str(Path(chosen).parent))
    return Path(chosen)
