"""Tables as people save them: text files, workbooks and DataFrames."""
