rule generate_scenario:
    """A scenario's values, a row for each replicate."""
    input:
        inputs_of("generate_scenario"),
    output:
        *OUTPUTS["generate_scenario"],
    log:
        "results/logs/{study}/generate_scenario-{name}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(400),
        runtime=growing(2),
    params:
        request=request_of("generate_scenario"),
    shell:
        RUN


rule simulate:
    """A scenario's trajectories in every arm."""
    input:
        inputs_of("simulate"),
    output:
        *OUTPUTS["simulate"],
    log:
        "results/logs/{study}/simulate-{name}.log",
    group:
        if_sized("scenarios")
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=growing(5),
        group_turns=1,
    params:
        request=request_of("simulate"),
    shell:
        RUN


rule take_snapshot:
    """The cells or the animals at the end of a run."""
    input:
        inputs_of("take_snapshot"),
    output:
        *OUTPUTS["take_snapshot"],
    log:
        "results/logs/{study}/take_snapshot-{name}.log",
    group:
        if_sized("scenarios")
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=growing(5),
        group_turns=1,
    params:
        request=request_of("take_snapshot"),
    shell:
        RUN


rule scenarios:
    """Target: the values of every scenario."""
    input:
        PLAN.outputs("generate_scenario"),


rule simulations:
    """Target: the trajectories of every scenario."""
    input:
        PLAN.outputs("simulate", "take_snapshot"),
