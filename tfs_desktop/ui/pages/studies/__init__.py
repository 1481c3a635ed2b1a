"""The Evidence page: a tab for each study."""
