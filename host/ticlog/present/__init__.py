"""How results reach people: pages, wording, text tables and the files that are written."""
