"""One module per rule: read Parquet, call the analysis, write Parquet."""
