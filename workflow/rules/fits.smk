from lamprey.plan.requests.fits import Fit


rule fit:
    """Fit a model to a table of observations."""
    input:
        unpack(planned(Fit)),
        table=table_of_fit,
    output:
        estimates=Fit.estimates,
        posterior=Fit.posterior,
        predictions=Fit.predictions,
    log:
        Fit.log,
    resources:
        **needs(megabytes=800, minutes=15),
    params:
        order=order,
    shell:
        COMMAND


rule fits:
    """Target: every fit."""
    input:
        PLAN.gathered("fits"),
