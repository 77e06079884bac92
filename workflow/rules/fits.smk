rule fit:
    """Fit a model to a table of observations."""
    input:
        inputs_of("fit"),
    output:
        *OUTPUTS["fit"],
    log:
        "results/logs/{study}/fit-{name}.log",
    threads: 1
    resources:
        mem_mb=memory(800),
        runtime=growing(15),
    params:
        request=request_of("fit"),
    shell:
        RUN


rule fits:
    """Target: every fit."""
    input:
        PLAN.gathered("fits"),
