from lamprey.plan.requests.claims import CollectEvidence, Judge, SearchValues
from lamprey.plan.requests.robustness import WeighCases

# A claim, or CLAIM.READING for one of its other readings.
READING = r"[\w-]+(?:\.[\w-]+)?"


rule collect_evidence:
    """The numbers behind one reading of a claim."""
    input:
        unpack(planned(CollectEvidence, "posteriors")),
    output:
        evidence=CollectEvidence.evidence,
    log:
        CollectEvidence.log,
    wildcard_constraints:
        name=READING,
    priority: LONG
    group:
        if_sized("evidence")
    resources:
        **needs(megabytes=1000, minutes=10, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule search_values:
    """Values at which a reading holds, if it holds in no draw."""
    input:
        unpack(planned(SearchValues, "posteriors", "evidence")),
    output:
        search=SearchValues.search,
    log:
        SearchValues.log,
    wildcard_constraints:
        name=READING,
    priority: LONG
    group:
        if_sized("evidence")
    resources:
        **needs(megabytes=1000, minutes=30, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule judge:
    """A verdict on every claim."""
    input:
        unpack(planned(Judge, "cases")),
    output:
        verdicts=Judge.verdicts,
        readings=Judge.readings,
    log:
        Judge.log,
    priority: LONG
    localrule: True
    resources:
        **needs(megabytes=400, minutes=2),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule claims:
    """Target: the verdicts and the comparison."""
    input:
        PLAN.outputs(Judge, WeighCases),
