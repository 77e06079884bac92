rule draw:
    """One figure of a study."""
    input:
        inputs_of("draw"),
    output:
        report(
            OUTPUTS["draw"][0],
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{name}"},
        ),
        *OUTPUTS["draw"][1:],
    log:
        "results/logs/{study}/draw-{name}.log",
    group:
        if_sized("figures")
    threads: 1
    resources:
        mem_mb=memory(600),
        runtime=growing(3),
        group_turns=1,
    params:
        request=request_of("draw"),
        caption=caption_of("draw"),
    shell:
        RUN


rule draw_overview:
    """A figure that spans the studies."""
    input:
        inputs_of("draw_overview"),
    output:
        report(
            OUTPUTS["draw_overview"][0],
            caption="../report/figure.rst",
            category="Overview",
            labels={"figure": "{name}"},
        ),
        *OUTPUTS["draw_overview"][1:],
    log:
        "results/logs/draw_overview-{name}.log",
    group:
        if_sized("figures")
    threads: 1
    resources:
        mem_mb=memory(600),
        runtime=growing(3),
        group_turns=1,
    params:
        request=request_of("draw_overview"),
        caption=caption_of("draw_overview"),
    shell:
        RUN


rule write_report:
    """The page, and the main tables as CSV."""
    input:
        inputs_of("write_report"),
    output:
        *OUTPUTS["write_report"],
    log:
        "results/logs/write_report.log",
    threads: 1
    resources:
        mem_mb=memory(800),
        runtime=growing(5),
    params:
        request=request_of("write_report"),
    shell:
        RUN


rule figures:
    """Target: every figure."""
    input:
        PLAN.outputs("draw", "draw_overview"),


rule report:
    """Target: the page."""
    input:
        PLAN.outputs("write_report"),
