from lamprey.plan.requests.fits import CompareFits, Fit


rule fit:
    """Fit a model to a table of observations."""
    input:
        unpack(planned(Fit)),
        table=table_of_fit,
    output:
        estimates=Fit.estimates,
        posterior=Fit.posterior,
        predictions=Fit.predictions,
        residuals=Fit.residuals,
        modes=Fit.modes,
        scores=Fit.scores,
    log:
        Fit.log,
    resources:
        **needs(megabytes=1500, minutes=30),
    params:
        order=order,
    shell:
        COMMAND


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
    shell:
        COMMAND


rule fits:
    """Target: every fit, and their comparison."""
    input:
        PLAN.gathered("fits", "modes", "forecasts"),
        PLAN.outputs(CompareFits),
        PLAN.overviews("fit_comparison"),
