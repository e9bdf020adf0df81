"""Searches for the rules, or the values of parameters, under which a model fits a target.

There are two kinds of search. A *race* tries each of a list of sets of rules, and drops those that
do not fit. A *calibration* estimates numeric parameters within ranges.

- `request.py`: what the user asked for, and the way in for every front end
- `plan.py`: checks a request, and works out what the search will do
- `running.py`: carries out a plan in a store
- `report.py`: the report in Markdown
- `candidates.py`: the sets of rules that both kinds of search try
- `race.py`, `trials.py` and `leaderboard.py`: the race, its runs and its table
- `calibration.py` and `estimates.py`: the calibration and its table
- `summarising.py`: the store of a search whose target is one observed series
"""
