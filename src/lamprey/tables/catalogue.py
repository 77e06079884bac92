"""Every table by its place under results/. Only what handles all tables alike imports this."""

from lamprey.tables.attractors import AttractorRow, Basins, CoexistingRow
from lamprey.tables.claims import ClaimRow, ComparisonRow, ReadingRow
from lamprey.tables.courses import CoursePieces
from lamprey.tables.draws import PosteriorDraws, ScenarioDraws
from lamprey.tables.effects import ContrastRow, EffectRow, MapLayer
from lamprey.tables.evidence import Evidence
from lamprey.tables.fit_comparison import FitComparisonRow
from lamprey.tables.fits import FitRow, ForecastScore, ModeRow, Prediction, Residuals
from lamprey.tables.robustness import CaseEffect, RobustnessRow
from lamprey.tables.runs import RunColumns
from lamprey.tables.searches import Search
from lamprey.tables.sensitivity import SensitivityRow
from lamprey.tables.series import Series
from lamprey.tables.snapshots import Snapshot
from lamprey.tables.stability import BifurcationRow, BranchRow, EquilibriumRow
from lamprey.tables.summaries import EnsembleRow, MetricRow
from lamprey.tables.sweeps import SweepRow, ThresholdRow
from lamprey.tables.trajectories import Trajectories

PROJECT_FILES: dict[str, type] = {
    "claims": ClaimRow,
    "readings": ReadingRow,
    "comparison": ComparisonRow,
    "robustness": RobustnessRow,
    "fit_comparison": FitComparisonRow,
}
STUDY_FILES: dict[str, type] = {
    "metrics": MetricRow,
    "contrasts": ContrastRow,
    "ensembles": EnsembleRow,
    "effects": EffectRow,
    "sweeps": SweepRow,
    "thresholds": ThresholdRow,
    "sensitivity": SensitivityRow,
    "equilibria": EquilibriumRow,
    "bifurcations": BifurcationRow,
    "attractors": AttractorRow,
    "fits": FitRow,
    "modes": ModeRow,
    "forecasts": ForecastScore,
}
# Besides those that hold the parts of a study's file, and are named after it.
STUDY_FOLDERS: dict[str, type] = {
    "scenarios": ScenarioDraws,
    "trajectories": Trajectories,
    "courses": CoursePieces,
    "series": Series,
    "outlines": Series,
    "snapshots": Snapshot,
    "metrics": RunColumns,
    "stability": RunColumns,
    "invasion": RunColumns,
    "chunks": RunColumns,
    "maps": MapLayer,
    "branches": BranchRow,
    "coexisting": CoexistingRow,
    "basins": Basins,
    "posteriors": PosteriorDraws,
    "predictions": Prediction,
    "residuals": Residuals,
    "evidence": Evidence,
    "searches": Search,
    "cases": CaseEffect,
}
FILES = PROJECT_FILES | STUDY_FILES
