"""Edits the parts of an .xlsx file in place, and knows nothing of projects.

Libraries that load a workbook and write it anew lose charts, images and the values of formulas.
Here, whatever is not edited stays byte for byte as it was.
"""
