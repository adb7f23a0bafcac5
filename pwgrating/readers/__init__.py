"""Bytes to numbers: encodings, tables, optical constants and scans. They know nothing of a problem's keys."""
