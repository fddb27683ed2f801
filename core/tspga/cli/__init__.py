"""The command line.

`main` is the entry point, and `parser` declares the commands and their flags. `run`, `routes`,
`instances` and `info` implement the commands. `arguments` converts the parsed flags, `report`
prints the results of studies, and `console` has the helpers that all commands share.
"""
