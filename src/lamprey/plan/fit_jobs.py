"""What follows from the fits: their figures, and the comparison of rivals."""

from collections import Counter
from collections.abc import Iterator

from lamprey.config.model.file import BASE
from lamprey.config.study.fit import Fit
from lamprey.plan import charts
from lamprey.plan.job import Jobs
from lamprey.plan.requests.figures import DrawOverview
from lamprey.plan.requests.fits import ComparedFit, CompareFits, FitModel
from lamprey.plan.study_figure import StudyFigure, as_sentence, told_from
from lamprey.plan.study_jobs import StudyJobs
from lamprey.words import words

COMPARISON_TITLE = "Which fit predicts the observations best"
COMPARISON_CAPTION = (
    "The elpd scores how well a fit predicts each observation from all the others. A thick bar is "
    "one standard error of the difference from the best fit, and a thin one two. A fit is clearly "
    "worse if it is behind by at least 4 and by more than two standard errors. The AIC is a "
    "rougher score, in which a difference under 2 means little."
)


def x_label(fit: Fit, time_label: str) -> str:
    return words(next(iter(fit.against.values()))) if fit.against else time_label


def fit_figures(study: StudyJobs) -> Iterator[StudyFigure]:
    fits = study.resolved.study.fits
    for name, fit in sorted(fits.items()):
        request, label = study.fits[name], x_label(fit, study.resolved.model.time.label)
        yield StudyFigure(
            f"fit-{name}",
            f"the fitted model beside the observations{told_from(name, fits)}",
            as_sentence(fit.about) + " ".join(_fit_caption(fit)),
            charts.FittedCurves(request.predictions, request.estimates, request.scores, label),
        )
        yield StudyFigure(
            f"residuals-{name}",
            f"what the fit leaves unexplained{told_from(name, fits)}",
            "A residual is how far an observation lies from the best fit, in standard deviations "
            "of its error. About 95% should lie between the broken lines, in no pattern. Long "
            "runs on one side (left) or a rising cloud (right) mean that the model misses "
            "something, and that its bands are too narrow. A funnel (middle) calls for another "
            "kind of error.",
            charts.Residuals(request.residuals, request.predictions, label),
        )


def _fit_caption(fit: Fit) -> Iterator[str]:
    yield (
        "The dots are observations, and the line is the median fit. The dark band shows how "
        "uncertain that curve is, and the pale band should hold 95% of new observations."
    )
    if fit.by:
        yield f"Each panel is one value of {fit.by}. They share axes where their scales allow."
    if fit.forecast or fit.hold_out:
        yield "The forecast starts at the broken line."
    if fit.hold_out:
        yield (
            "The fit was not shown the open dots. The error is the mean distance from them. A "
            "useful forecast has a smaller one than 'same as last year', which repeats the last "
            "observation that was fitted."
        )


def add_fit_comparison(jobs: Jobs) -> CompareFits | None:
    """Of the fits, in any study, whose table has the same content as another's."""
    fits = sorted(jobs.requests(FitModel), key=lambda fit: (fit.study, fit.name))
    readers = Counter(fit.table_sha256 for fit in fits)
    rivals = [_compared(fit) for fit in fits if readers[fit.table_sha256] > 1]
    if not rivals:
        return None
    request = jobs.add(CompareFits(rivals))
    chart = charts.FitComparison(request.comparison)
    jobs.add(DrawOverview("fit_comparison", COMPARISON_TITLE, COMPARISON_CAPTION, chart))
    return request


def _compared(request: FitModel) -> ComparedFit:
    return ComparedFit(
        request.study,
        request.fit.variant or BASE,
        request.fit.hold_out,
        request.table_sha256,
        request.estimates,
        request.residuals,
    )
