"""`compare`: the effects of an ensemble, without a study file."""

import warnings
from collections.abc import Iterable
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.effects import effects
from lamprey.analysis.ensembles.run_table import RunTable, replicates_of
from lamprey.analysis.ensembles.sampling import sample
from lamprey.api.bare_model import GivenValues, ScenarioArguments, as_dictionary
from lamprey.api.models import require_model
from lamprey.config.base import Count, Misfit, Texts, require_known
from lamprey.config.document import Document
from lamprey.config.model.file import Model
from lamprey.config.study.checks import MAX_RUNS_IN_ONE_JOB
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.file import Ensemble, Study
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.config.study.run_checks import check_experiment
from lamprey.tables.arrow import to_arrow
from lamprey.tables.effects import Effect
from lamprey.tables.groups import too_many_failed
from lamprey.terminal.failed_runs import FailedRuns
from lamprey.words import listing

ENSEMBLE = "uncertainty"


class CompareArguments(ScenarioArguments):
    samples: Count = 256
    metrics: Texts = Field(default_factory=list)
    seed: Annotated[int, Field(ge=0)] = 0


def compare(
    model: Model,
    samples: int = 256,
    *,
    values: GivenValues = None,
    variant: str | None = None,
    metrics: str | Iterable[str] | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Compare a model's arms, over `samples` draws from the ranges in its file.

    Every arm gets the same draws, and differences are taken draw by draw. The result has a row
    for each contrast and metric, with the columns of `effects.parquet` from `contrast` on.
    `change` is the median of (a - b) / abs(b), `same_sign` is the share of the draws that agree on
    its direction, and `failed` counts the draws in which a run failed. If over a tenth did, the
    effect is NaN, and you get a warning.

    `values` fixes parameters and initial values, which are then not drawn. `metrics` are names
    such as "prey.minimum"; by default each species' mean, and the community's `cv` and `shannon`.
    Coexistence, extinction and failure are always there. If nothing has a range and nothing is
    random, each arm runs once. A model with one arm gives a warning, and no rows.
    """
    require_model("compare", model)
    given = {"samples": samples, "variant": variant, "metrics": metrics, "seed": seed}
    document = Document("compare", given | {"values": as_dictionary(values)})
    arguments = document.validate(CompareArguments)
    with document.blamed():
        study = _study_of(model, arguments)
        scenario, wanted = study.scenario(None), study.ensemble_metrics(ENSEMBLE)
        known = study.metric_names(scenario)
        for name in wanted:
            require_known(("metrics",), name, known, "a metric of this model")
        experiment = _experiment_of(study)
    found: Iterable[Effect] = []
    if contrasts := study.contrasts(study.arms):
        runs = sample(experiment, study.measuring(scenario, wanted), draw(experiment.design))
        table = RunTable.of(study.arms, runs)
        found = effects(table, contrasts, replicates_of(experiment.design))
        _warn_of_failures(table, contrasts, runs.status)
    else:
        warnings.warn(
            "compare: the model has one arm, so there is nothing to compare. Add another under "
            "'arms' in its file.",
            stacklevel=2,
        )
    return to_arrow(Effect, found).to_pandas()


def _warn_of_failures(table: RunTable, contrasts: dict[str, Weights], status: np.ndarray) -> None:
    failed = {name: table.failed_in(weights) for name, weights in contrasts.items()}
    if lost := [name for name, draws in failed.items() if too_many_failed(draws.sum(), len(draws))]:
        warnings.warn(
            f"compare: {FailedRuns.among(status.tolist())} The others cannot stand for them, so no "
            f"effect is stated for {listing(lost)}. To see why a run fails, use `simulate`.",
            stacklevel=3,
        )


def _study_of(model: Model, arguments: CompareArguments) -> ResolvedStudy:
    means = [f"{species}.mean" for species in model.species]  # a study shows only the first few
    usual = [*means, *ResolvedStudy.of_model(model).shown_metrics]
    ensemble = Ensemble(samples=arguments.samples, metrics=arguments.metrics or usual)
    study = Study(
        seed=arguments.seed, defaults=arguments.scenario_for(model), ensembles={ENSEMBLE: ensemble}
    )
    return ResolvedStudy.of_model(model, study)


def _experiment_of(study: ResolvedStudy) -> Experiment:
    """The ensemble. If nothing is left to draw, the scenario, repeated only if it is random."""
    experiment = study.experiment(study.scenario(None))
    samples = study.study.ensembles[ENSEMBLE].samples
    if study.drawn_over(experiment.design, None, ()):
        experiment = study.ensemble(ENSEMBLE)
    design = experiment.design.replace(samples=samples if experiment.design.factors else 1)
    if design.samples * len(study.arms) > MAX_RUNS_IN_ONE_JOB:
        raise Misfit(
            ("samples",),
            f"asks for more than the limit of {MAX_RUNS_IN_ONE_JOB:,} runs in all arms together. "
            "Ask for fewer, or use an ensemble in a study.",
        )
    check_experiment(experiment := experiment.replace(design=design), ())
    return experiment
