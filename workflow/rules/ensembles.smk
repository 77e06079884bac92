from lamprey.plan.requests.ensembles import (
    FindEffects,
    FindSensitivity,
    MapEffects,
    RunChunk,
    Sweep,
)


rule sweep:
    """One value changed step by step, as one batch."""
    input:
        unpack(planned(Sweep, "posterior")),
    output:
        points=Sweep.points,
        thresholds=Sweep.thresholds,
    log:
        Sweep.log,
    priority: SWEEP
    resources:
        **needs(megabytes=1500, minutes=10),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule run_chunk:
    """A stretch of an ensemble's draws, reduced to metrics."""
    input:
        unpack(planned(RunChunk, "posterior")),
    output:
        runs=RunChunk.runs,
    log:
        RunChunk.log,
    priority: LONG
    resources:
        **needs(megabytes=1000, minutes=30),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule find_effects:
    """An ensemble's paired effects."""
    input:
        unpack(planned(FindEffects, "runs")),
    output:
        effects=FindEffects.effects,
        metrics=FindEffects.metrics,
    log:
        FindEffects.log,
    group:
        if_sized("effects")
    resources:
        **needs(megabytes=1000, minutes=10, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule map_effects:
    """Outcomes and effects over a grid of two values."""
    input:
        unpack(planned(MapEffects, "runs")),
    output:
        maps=MapEffects.maps,
    log:
        MapEffects.log,
    group:
        if_sized("effects")
    resources:
        **needs(megabytes=600, minutes=5, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule find_sensitivity:
    """An ensemble's sensitivity indices."""
    input:
        unpack(planned(FindSensitivity, "runs")),
    output:
        indices=FindSensitivity.indices,
    log:
        FindSensitivity.log,
    resources:
        **needs(megabytes=1000, minutes=15),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule ensembles:
    """Target: paired effects and maps."""
    input:
        PLAN.gathered("ensembles", "effects"),
        PLAN.outputs(MapEffects),


rule sensitivity:
    """Target: sweeps and sensitivity indices."""
    input:
        PLAN.gathered("sweeps", "thresholds", "sensitivity"),
