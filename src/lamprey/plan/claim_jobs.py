"""The jobs that test each reading of a study's claims."""

from collections.abc import Iterator

from lamprey.config.study.claim import FIRST, Reading
from lamprey.config.study.claim_sources import claim_sources
from lamprey.plan.requests.claims import Case, CollectEvidence, SearchValues, TestedReading
from lamprey.plan.study_jobs import StudyJobs


def add_claim_jobs(study: StudyJobs) -> Iterator[Case]:
    for name, claim in sorted(study.resolved.study.claims.items()):
        readings = [_test(study, name, *named) for named in claim.readings.items()]
        yield Case(name, study.name, claim.says, readings)


def _test(study: StudyJobs, claim: str, name: str, reading: Reading) -> TestedReading:
    if not reading.holds or reading.untestable:
        return TestedReading(name, reading, None, None)
    sources = [
        source.replace(experiment=study.bare(source.experiment))
        for source in claim_sources(study.resolved, claim, name)
    ]
    posteriors = study.posteriors(source.drawn for source in sources)
    file = claim if name == FIRST else f"{claim}.{name}"  # no claim has a point in its name
    evidence = study.add(CollectEvidence(study.name, file, sources, posteriors)).evidence
    if reading.values == "published":
        has_replicates = any(source.experiment.design.samples > 1 for source in sources)
        return TestedReading(name, reading, evidence, None, has_replicates)
    search = SearchValues(study.name, file, reading.holds, sources, posteriors, evidence)
    return TestedReading(name, reading, evidence, study.add(search).search)
