"""The register of published studies."""

from dpd_tui.study.studies import edmonds_hales, epstein, radax_rengs, wilensky_rand
from dpd_tui.study.studies.study import Study

STUDIES: dict[str, Study] = {
    study.name: study
    for study in (
        radax_rengs.STUDY_2010,
        radax_rengs.STUDY_2009,
        epstein.STUDY,
        wilensky_rand.STUDY,
        edmonds_hales.STUDY,
    )
}
