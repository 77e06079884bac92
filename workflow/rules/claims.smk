rule collect_evidence:
    """The numbers behind one claim."""
    input:
        inputs_of("collect_evidence"),
    output:
        *OUTPUTS["collect_evidence"],
    log:
        "results/logs/{study}/collect_evidence-{name}.log",
    group:
        if_sized("evidence")
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=growing(10),
        group_turns=1,
    params:
        request=request_of("collect_evidence"),
    shell:
        RUN


rule judge:
    """A verdict on every claim."""
    input:
        inputs_of("judge"),
    output:
        *OUTPUTS["judge"],
    log:
        "results/logs/judge.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(400),
        runtime=growing(2),
    params:
        request=request_of("judge"),
    shell:
        RUN


rule compare:
    """The four questions, across models."""
    input:
        inputs_of("compare"),
    output:
        *OUTPUTS["compare"],
    log:
        "results/logs/compare.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=memory(400),
        runtime=growing(2),
    params:
        request=request_of("compare"),
    shell:
        RUN


rule claims:
    """Target: the verdicts and the comparison."""
    input:
        PLAN.outputs("judge", "compare"),
