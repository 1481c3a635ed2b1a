"""Excel writes a filled-down formula once, in its first cell. Each cell needs its own to move alone."""

import html
import re
from functools import partial

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.worksheet import CELL, FORMULA, Worksheet

_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')


def unshare_formulas(sheet: Worksheet) -> None:
    rows = sorted(number for number, xml in sheet.rows.items() if b't="shared"' in xml)
    if not rows:
        return
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    firsts: dict[bytes, Translator] = {}

    def unshared(cell: re.Match[bytes], row: int) -> bytes:
        formula = FORMULA.search(cell[0])
        attributes = dict(_ATTRIBUTE.findall(formula[1] or b"")) if formula else {}
        if not formula or attributes.get(b"t") != b"shared":
            return cell[0]
        address, group = f"{cell[1].decode()}{row}", attributes.get(b"si", b"")
        try:
            if formula[2]:
                firsts[group] = Translator(f"={html.unescape(formula[2].decode())}", address)
            text = firsts[group].translate_formula(address)[1:]
        except (KeyError, TokenizerError, TranslatorError) as error:
            raise markup.Damaged(f"the formula in {address} is broken") from error
        return cell[0].replace(formula[0], b"<f>%s</f>" % html.escape(text, quote=False).encode())

    for row in rows:
        sheet.rows[row] = CELL.sub(partial(unshared, row=row), sheet.rows[row])
