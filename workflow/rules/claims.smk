rule collect_evidence:
    """The numbers behind one claim."""
    input:
        inputs_of("collect_evidence"),
    output:
        *OUTPUTS["collect_evidence"],
    log:
        "results/logs/{study}/collect_evidence-{name}.log",
    conda:
        "../envs/lamprey.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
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
    conda:
        "../envs/lamprey.yaml"
    threads: 1
    resources:
        mem_mb=growing(400),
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
    conda:
        "../envs/lamprey.yaml"
    threads: 1
    resources:
        mem_mb=growing(400),
        runtime=growing(2),
    params:
        request=request_of("compare"),
    shell:
        RUN


rule claims:
    """Target: the verdicts and the comparison."""
    input:
        PLAN.outputs("judge", "compare"),
