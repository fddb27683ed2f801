"""Studies as immutable data. Nothing in this package runs or stores them.

`plan` defines a study and its contenders, and `results` holds its runs. `choices` builds
contenders from flags and keywords, and `contender_specs` from the settings that the user typed.
`reuse` copies runs from one study to another, and `merging` unites several studies.
`importing` reads other programs' results into the rows of `imported`. `selection` chooses the part
that is reported, and `descriptions` puts a study's settings into words.
"""
