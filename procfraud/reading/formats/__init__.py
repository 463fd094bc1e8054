"""Bytes to tables: separated text, workbooks, Parquet, JSON and XES."""
