from lamprey.plan.requests.fits import CompareFits, FitModel


rule fit:
    """Fit a model to a table of observations."""
    input:
        unpack(planned(FitModel)),
        table=table_of_fit,
    output:
        estimates=FitModel.estimates,
        posterior=FitModel.posterior,
        predictions=FitModel.predictions,
        residuals=FitModel.residuals,
        modes=FitModel.modes,
        scores=FitModel.scores,
    log:
        FitModel.log,
    priority: LONG
    resources:
        **needs(megabytes=1500, minutes=30),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule compare_fits:
    """Rank the fits that have the same observations."""
    input:
        unpack(planned(CompareFits, "fits")),
    output:
        comparison=CompareFits.comparison,
    log:
        CompareFits.log,
    localrule: True
    resources:
        **needs(megabytes=600, minutes=2),
    params:
        order=order,
    run:
        WORKERS.run(params.order, threads)


rule fits:
    """Target: every fit, and their comparison."""
    input:
        PLAN.gathered("fits", "modes", "forecasts"),
        PLAN.outputs(CompareFits),
        PLAN.overviews("fit_comparison"),
