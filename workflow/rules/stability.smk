rule find_stability:
    """A scenario's equilibria and Lyapunov exponent."""
    input:
        inputs_of("find_stability"),
    output:
        *OUTPUTS["find_stability"],
    log:
        "results/logs/{study}/find_stability-{name}.log",
    group:
        if_sized("scenarios")
    threads: 1
    resources:
        mem_mb=memory(600),
        runtime=growing(5),
        group_turns=1,
    params:
        request=request_of("find_stability"),
    shell:
        RUN


rule continue_branches:
    """The equilibria along a sweep, and their bifurcations."""
    input:
        inputs_of("continue_branches"),
    output:
        *OUTPUTS["continue_branches"],
    log:
        "results/logs/{study}/continue_branches-{name}.log",
    threads: 1
    resources:
        mem_mb=memory(800),
        runtime=growing(10),
    params:
        request=request_of("continue_branches"),
    shell:
        RUN


rule stability:
    """Target: equilibria and bifurcations."""
    input:
        PLAN.gathered("equilibria", "bifurcations"),
