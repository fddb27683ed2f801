"""Studies as immutable data. Nothing in this package runs or stores them.

`plan` defines a study and its contenders, and `results` holds its runs. `contender_specs` builds
contenders from the settings that the user typed. `reuse` copies runs from one study to another, and
`merging` unites several studies.
"""
