"""The short printable report of a run."""

from tfs_desktop.files.pdf.pages import save_pdf_report

__all__ = ["save_pdf_report"]
