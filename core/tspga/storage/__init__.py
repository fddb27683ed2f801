"""Saves studies in .tspga files, which are SQLite databases, and reads them back.

- `study_file` has `StudyFile`, which locks a file and saves to it safely.
- `reader` and `writer` convert between a study's objects and the rows of its file.
- `database` opens connections, and checks tables and rows against `schema`.
- `migrations` presents files of earlier formats as if they had the current one.
- `legacy_notes` infers the records of tunings from the notes in those files.
"""
