rule measure:
    """The metrics of each run of a scenario."""
    input:
        inputs_of("measure"),
    output:
        *OUTPUTS["measure"],
    log:
        "results/logs/{study}/measure-{name}.log",
    group:
        if_sized("scenarios")
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=growing(5),
        group_turns=1,
    params:
        request=request_of("measure"),
    shell:
        RUN


rule summarise:
    """A study's table of metrics."""
    input:
        inputs_of("summarise"),
    output:
        *OUTPUTS["summarise"],
    log:
        "results/logs/{study}/summarise.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(400),
        runtime=growing(2),
    params:
        request=request_of("summarise"),
    shell:
        RUN


rule contrast:
    """A study's table of contrasts between arms."""
    input:
        inputs_of("contrast"),
    output:
        *OUTPUTS["contrast"],
    log:
        "results/logs/{study}/contrast.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(400),
        runtime=growing(2),
    params:
        request=request_of("contrast"),
    shell:
        RUN


rule gather:
    """Join the parts of one of a study's tables."""
    input:
        inputs_of("gather"),
    output:
        *OUTPUTS["gather"],
    log:
        "results/logs/{study}/gather-{name}.log",
    wildcard_constraints:
        name="|".join(GATHERED),
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(300),
        runtime=growing(2),
    params:
        request=request_of("gather"),
    shell:
        RUN


rule metrics:
    """Target: every study's metrics."""
    input:
        PLAN.outputs("summarise"),


rule contrasts:
    """Target: every study's contrasts."""
    input:
        PLAN.outputs("contrast"),
