"""Tables of inputs and results: CSV, TSV, Excel and Parquet, as people really save them."""
