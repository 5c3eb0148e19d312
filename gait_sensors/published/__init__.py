"""The five papers' own rules, applied to whole recordings."""
