"""Each kind of workbook, and the web pages that pass for one, as sheets of cells."""
