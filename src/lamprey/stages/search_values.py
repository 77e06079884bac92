"""Values at which a reading of a claim holds, if it holds in no draw."""

from lamprey.analysis.claims.search import search
from lamprey.plan.requests.claims import SearchValues
from lamprey.tables.evidence import Evidence
from lamprey.tables.searches import Search
from lamprey.worker.task import Task


def run(request: SearchValues, task: Task) -> None:
    fitted = {key: task.posterior(source) for key, source in request.posteriors.items()}
    evidence = task.read_block(request.evidence, Evidence)
    found = search(request.statement, request.sources, evidence, fitted, task.threads)
    task.log(f"{found.search}, after {found.sets_tried:,} sets of values")
    task.write(request.search, Search, [found])
