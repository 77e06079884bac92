from lamprey.plan.requests.invasion import FindInvasion
from lamprey.plan.requests.stability import ContinueBranches, FindAttractors, FindStability


rule find_stability:
    """A scenario's equilibria and Lyapunov exponent."""
    input:
        unpack(planned(FindStability, "draws")),
    output:
        metrics=FindStability.metrics,
        equilibria=FindStability.equilibria,
    log:
        FindStability.log,
    group:
        if_sized("scenarios")
    resources:
        **needs(megabytes=600, minutes=5, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule find_invasion:
    """How fast a trace of each absent species grows in a scenario's runs."""
    input:
        unpack(planned(FindInvasion, "draws")),
    output:
        metrics=FindInvasion.metrics,
    log:
        FindInvasion.log,
    group:
        if_sized("scenarios")
    resources:
        **needs(megabytes=1000, minutes=5, in_group=True),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule find_attractors:
    """Where a scenario's runs end, from many starts."""
    input:
        unpack(planned(FindAttractors, "draws", "same_search")),
    output:
        attractors=FindAttractors.attractors,
        basins=FindAttractors.basins,
    log:
        FindAttractors.log,
    priority: LONG
    resources:
        **needs(megabytes=1000, minutes=10),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule continue_branches:
    """The equilibria along a sweep, their bifurcations, and the attractors beside them."""
    input:
        unpack(planned(ContinueBranches, "posterior")),
    output:
        branches=ContinueBranches.branches,
        bifurcations=ContinueBranches.bifurcations,
        coexisting=ContinueBranches.coexisting,
    log:
        ContinueBranches.log,
    priority: LONG
    resources:
        **needs(megabytes=800, minutes=10),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule stability:
    """Target: equilibria and bifurcations."""
    input:
        PLAN.gathered("equilibria", "bifurcations"),


rule attractors:
    """Target: every end that the runs can have, and its share of the starts."""
    input:
        PLAN.gathered("attractors"),
