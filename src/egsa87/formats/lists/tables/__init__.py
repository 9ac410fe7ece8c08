"""Where the cells of a list come from: text, workbooks, Parquet, JSON and logs."""
