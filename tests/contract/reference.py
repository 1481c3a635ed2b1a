"""Reads docs/python.md, which says what is public."""

import re
from collections import defaultdict

from tfs_desktop.resources import help_page

PAGE = help_page("python").read_text(encoding="utf-8")


def described():
    """By name: its members in the first column of a table under its heading, or else in the text there."""
    members = defaultdict(set)
    for section in PAGE.split("\n### ")[1:]:
        heading, _, text = section.partition("\n")
        named = "".join(re.findall(r"^\| (`.*?) \|.*\w", text, re.MULTILINE)) or text
        for name in heading.split(", "):
            members[name] |= set(re.findall(r"`(\w+)[`(]", named))
    return members
