"""A network's folder: its own workbook, and its routes as its members."""
