from lamprey.plan.requests.scenarios import GenerateScenario, Simulate, TakeSnapshot


rule generate_scenario:
    """A scenario's values, a row for each replicate."""
    input:
        unpack(planned(GenerateScenario, "posterior")),
    output:
        draws=GenerateScenario.draws,
    log:
        GenerateScenario.log,
    priority: scenario_priority
    localrule: True
    resources:
        **needs(megabytes=400, minutes=2),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule simulate:
    """A scenario's trajectories in every arm."""
    input:
        unpack(planned(Simulate, "draws")),
    output:
        trajectories=Simulate.trajectories,
        courses=Simulate.courses,
    log:
        Simulate.log,
    priority: scenario_priority
    group:
        if_sized("scenarios")
    resources:
        **needs(megabytes=1000, minutes=5, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule take_snapshot:
    """The cells or the animals at the end of a run."""
    input:
        unpack(planned(TakeSnapshot, "draws")),
    output:
        snapshot=TakeSnapshot.snapshot,
    log:
        TakeSnapshot.log,
    group:
        if_sized("scenarios")
    resources:
        **needs(megabytes=500, minutes=5, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule scenarios:
    """Target: the values of every scenario."""
    input:
        PLAN.outputs(GenerateScenario),


rule simulations:
    """Target: the trajectories of every scenario."""
    input:
        PLAN.outputs(Simulate, TakeSnapshot),
