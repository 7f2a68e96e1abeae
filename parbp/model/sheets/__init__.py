"""Catalogues as people keep them: in CSV files, workbooks, data frames and dicts."""
