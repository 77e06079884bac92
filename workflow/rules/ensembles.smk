rule sweep:
    """One value changed step by step, as one batch."""
    input:
        inputs_of("sweep"),
    output:
        *OUTPUTS["sweep"],
    log:
        "results/logs/{study}/sweep-{name}.log",
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=growing(10),
    params:
        request=request_of("sweep"),
    shell:
        RUN


rule run_chunk:
    """A stretch of an ensemble's draws, reduced to metrics."""
    input:
        inputs_of("run_chunk"),
    output:
        *OUTPUTS["run_chunk"],
    log:
        "results/logs/{study}/run_chunk-{name}-{rows}.log",
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=growing(30),
    params:
        request=request_of("run_chunk"),
    shell:
        RUN


rule find_effects:
    """An ensemble's paired effects."""
    input:
        inputs_of("find_effects"),
    output:
        *OUTPUTS["find_effects"],
    log:
        "results/logs/{study}/find_effects-{name}.log",
    group:
        if_sized("effects")
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=growing(10),
        group_turns=1,
    params:
        request=request_of("find_effects"),
    shell:
        RUN


rule map_effects:
    """Outcomes and effects over a grid of two values."""
    input:
        inputs_of("map_effects"),
    output:
        *OUTPUTS["map_effects"],
    log:
        "results/logs/{study}/map_effects-{name}.log",
    group:
        if_sized("effects")
    threads: 1
    resources:
        mem_mb=memory(600),
        runtime=growing(5),
        group_turns=1,
    params:
        request=request_of("map_effects"),
    shell:
        RUN


rule find_sensitivity:
    """An ensemble's sensitivity indices."""
    input:
        inputs_of("find_sensitivity"),
    output:
        *OUTPUTS["find_sensitivity"],
    log:
        "results/logs/{study}/find_sensitivity-{name}.log",
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=growing(15),
    params:
        request=request_of("find_sensitivity"),
    shell:
        RUN


rule ensembles:
    """Target: paired effects and maps."""
    input:
        PLAN.gathered("ensembles", "effects"),
        PLAN.outputs("map_effects"),


rule sensitivity:
    """Target: sweeps and sensitivity indices."""
    input:
        PLAN.gathered("sweeps", "thresholds", "sensitivity"),
