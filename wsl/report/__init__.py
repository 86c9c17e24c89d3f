"""The standard report: comparisons become a document of plain text, tables and figures, which templates print."""
