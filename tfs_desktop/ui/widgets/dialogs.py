"""Questions, messages and file choosers. Text is shown as typed, never as markup."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths, Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QMessageBox, QPushButton, QWidget

from tfs_desktop.files.overwriting import OverwriteRule
from tfs_desktop.resources import APP_NAME

WORKBOOKS = "Excel workbook (*.xlsx)"
TABLES = "Tables (*.xlsx *.xlsm *.xls *.xlsb *.ods *.csv *.tsv *.txt *.zip *.gz);;All files (*)"
_RENAME, _REPLACE = "Choose another name…", "Replace it"


def ask(parent: QWidget | None, question: str, explanation: str, *choices: str) -> str:
    """The choice that was clicked, or "" for Cancel. The first is the default, so make it the safe one."""
    box = _box(parent, question, explanation)
    buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    run(box)
    return next((c for c, made in zip(choices, buttons, strict=True) if made is box.clickedButton()), "")


def tell(parent: QWidget | None, message: str, explanation: str = "", *, details: str = "") -> None:
    box = _box(parent, message, explanation)
    box.setDetailedText(details)
    box.addButton(QMessageBox.StandardButton.Ok)
    run(box)


def _box(parent: QWidget | None, text: str, more: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, APP_NAME, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{text}\n\n{more}".strip())
    return box


def run(dialog: QDialog) -> bool:
    """Whether it was accepted. It can be read until the window's loop next runs, which deletes it."""
    accepted = dialog.exec()
    dialog.deleteLater()
    return bool(accepted)


def ok_and_cancel(dialog: QDialog) -> tuple[QDialogButtonBox, QPushButton]:
    """The box of both, and OK."""
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons, buttons.button(QDialogButtonBox.StandardButton.Ok)


def file_to_open(
    parent: QWidget, title: str, kinds: str = WORKBOOKS, likely: Path | None = None
) -> Path | None:
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(likely or last_folder()), kinds)[0])


def files_to_open(parent: QWidget, title: str, kinds: str) -> list[Path]:
    return list(map(Path, QFileDialog.getOpenFileNames(parent, title, str(last_folder()), kinds)[0]))


def folder_to_open(parent: QWidget, title: str) -> Path | None:
    return _remembered(QFileDialog.getExistingDirectory(parent, title, str(last_folder())))


def file_to_save(
    parent: QWidget,
    title: str,
    suggestion: str | Path,
    kinds: str = WORKBOOKS,
    *,
    inputs: Iterable[Path | None] = (),
) -> Path | None:
    """`suggestion` is a file name, or a whole path. The answer has its suffix, and is none of the `inputs`.

    Where a command needs --force, this asks.
    """
    if isinstance(suggestion, str):
        suggestion = last_folder() / "".join("-" if c in '<>:"/\\|?*' else c for c in suggestion)
    rule, unasked = OverwriteRule(title, tuple(filter(None, inputs))), QFileDialog.Option.DontConfirmOverwrite
    while path := _remembered(
        QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds, "", unasked)[0]
    ):
        if path.suffix.lower() != suggestion.suffix.lower():
            path = path.with_name(path.name + suggestion.suffix)
        try:
            objection = rule.objection(path)
        except OSError:
            return path  # It cannot be written either, and the save says why.
        if not objection:
            return path
        choices = (_RENAME,) if rule.is_input(path) else (_RENAME, _REPLACE)
        if (answer := ask(parent, objection, "", *choices)) != _RENAME:
            return path if answer else None
    return None


def last_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(str(QSettings().value("folder", documents)))


def _remembered(chosen: str) -> Path | None:
    if not chosen:
        return None
    QSettings().setValue("folder", str(Path(chosen).parent))
    return Path(chosen)
