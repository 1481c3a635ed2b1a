"""A list to choose from, for names that planners make up."""

from PySide6.QtWidgets import QComboBox


def narrow_combo(name: str, letters: int) -> QComboBox:
    """Its width does not follow its items, so a long name cannot push the page off the screen."""
    policy = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
    combo = QComboBox(sizeAdjustPolicy=policy, minimumContentsLength=letters, maxVisibleItems=20)
    combo.setAccessibleName(name)
    return combo
