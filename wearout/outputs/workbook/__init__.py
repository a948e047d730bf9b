"""A workbook that can be passed on by itself."""
