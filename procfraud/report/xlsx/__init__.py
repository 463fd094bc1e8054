"""Writing a workbook: XlsxWriter sets up the sheets, and Arrow writes their rows."""
