"""The register of published studies."""

from dpd_tui.studies import edmonds_hales, epstein, radax_rengs, wilensky_rand

_STUDIES_IN_ORDER = (
    radax_rengs.STUDY_2010,
    radax_rengs.STUDY_2009,
    epstein.STUDY,
    wilensky_rand.STUDY,
    edmonds_hales.STUDY,
)

STUDIES = {study.name: study for study in _STUDIES_IN_ORDER}
"""Each study by its name, in the order in which users see them."""
