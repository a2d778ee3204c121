"""The pages, tables and figures from which every HTML report is built."""
