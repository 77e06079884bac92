from lamprey.plan.requests.robustness import TryCases, WeighCases


rule try_cases:
    """A study's answers under other values, starts, windows or equations, or under chance."""
    input:
        unpack(planned(TryCases, "posteriors", "basins")),
    output:
        effects=TryCases.effects,
    log:
        TryCases.log,
    priority: LONG
    resources:
        **needs(megabytes=1000, minutes=30),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule weigh_cases:
    """Where each answer holds and where it turns, and the comparison across models."""
    input:
        unpack(planned(WeighCases, "answers")),
    output:
        robustness=WeighCases.robustness,
        comparison=WeighCases.comparison,
    log:
        WeighCases.log,
    localrule: True
    resources:
        **needs(megabytes=400, minutes=2),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule robustness:
    """Target: the answers, tested from every side."""
    input:
        PLAN.outputs(WeighCases),
