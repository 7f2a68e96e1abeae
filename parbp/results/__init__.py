"""What a question has found, as data for files, reports and `verify`."""
