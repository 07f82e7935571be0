"""Task tables. A CSV file or a workbook becomes sheets of text, and the sheets become a project."""
