"""The command line.

`main` is the entry point, and `parser` declares the commands and their flags. `studies`, `routes`,
`instances` and `info` implement the commands. `flag_values` converts the parsed flags, `observer`
prints the results of studies, and `console` has the helpers that all commands share.
"""
