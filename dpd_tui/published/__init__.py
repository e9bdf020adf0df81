"""Published results, and how runs are tested against them.

A *figure* is what was reported for one parameter point, such as a mean and a standard deviation.
A *target* is a set of figures. `figure` defines both, `targets` finds a target by its name, and
`target_files` reads one from a file. `scoring` measures the distance to many figures at once, and
`known_gaps` warns of readings that are known to miss them.

A target can also be one *observed series*, which `observed` defines and `series_files` reads.
"""
