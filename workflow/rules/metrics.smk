from lamprey.plan.layout import GATHERED
from lamprey.plan.requests.metrics import Contrast, Gather, Measure, Summarise


rule measure:
    """The metrics of each run of a scenario."""
    input:
        unpack(planned(Measure, "draws", "trajectories", "courses")),
    output:
        metrics=Measure.metrics,
        series=Measure.series,
        outlines=Measure.outlines,
    log:
        Measure.log,
    priority: scenario_priority
    group:
        if_sized("scenarios")
    resources:
        **needs(megabytes=1000, minutes=5, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule summarise:
    """A study's table of metrics."""
    input:
        unpack(planned(Summarise, "scenarios")),
    output:
        metrics=Summarise.metrics,
    log:
        Summarise.log,
    localrule: True
    resources:
        **needs(megabytes=400, minutes=2),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule contrast:
    """A study's table of contrasts between arms."""
    input:
        unpack(planned(Contrast, "scenarios")),
    output:
        contrasts=Contrast.contrasts,
    log:
        Contrast.log,
    localrule: True
    resources:
        **needs(megabytes=400, minutes=2),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule gather:
    """Join the parts of one of a study's tables."""
    input:
        unpack(planned(Gather, "parts")),
    output:
        table=Gather.table,
    log:
        Gather.log,
    wildcard_constraints:
        name="|".join(GATHERED),
    localrule: True
    resources:
        **needs(megabytes=300, minutes=2),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule metrics:
    """Target: every study's metrics."""
    input:
        PLAN.outputs(Summarise),


rule contrasts:
    """Target: every study's contrasts."""
    input:
        PLAN.outputs(Contrast),
