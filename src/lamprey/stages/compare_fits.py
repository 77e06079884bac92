"""Rank the fits that have the same observations."""

from lamprey.analysis.fitting.comparison import Rival, compare_fits, why_not_compared
from lamprey.plan.requests.fits import CompareFits
from lamprey.remarks import warning
from lamprey.tables.fit_comparison import FitComparisonRow
from lamprey.tables.fits import FitRow
from lamprey.worker.task import Task


def run(request: CompareFits, task: Task) -> None:
    rivals = [
        Rival(
            fit.study,
            fit.variant,
            task.read_rows(fit.estimates, FitRow),
            task.read(fit.residuals),
            fit.table_sha256,
            fit.hold_out,
        )
        for fit in request.fits
    ]
    for note in why_not_compared(rivals):
        task.tell(note)
    rows = compare_fits(rivals)
    if any(row.warning for row in rows):
        text = f"the comparison of fits has warnings, in {request.comparison.path}."
        task.tell(warning("doubtful_comparison", text))
    task.write(request.comparison, FitComparisonRow, rows)
