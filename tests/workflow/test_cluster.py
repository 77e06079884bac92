import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from support import PAIR, ROOT, Project, assert_same_tables

HERE = Path(__file__).parent
STUDY = "ensembles: {e: {samples: 64}}"
TARGETS = ["metrics", "ensembles", "--config", "chunk_size=64"]


def obstacle():
    if not all(map(shutil.which, ("slurmd", "munged", "unshare", "ip"))):
        return "SLURM, munge and iproute2 are not installed"
    if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
        return "the extra 'slurm' is not installed"
    if os.geteuid() or subprocess.run(["unshare", "-n", "-m", "true"], check=False).returncode:
        return "a private SLURM needs root and namespaces"
    return None


def test_slurm_gives_the_tables_of_a_local_run_though_a_job_is_cancelled(tmp_path, need):
    need(obstacle())
    if shlex.quote(sys.executable) != sys.executable:
        pytest.skip("Snakemake cannot submit from a path with a space or a quote")
    local = Project(tmp_path / "local", {"pair": PAIR}, {"pair": STUDY})
    cluster = local.copy(tmp_path / "cluster")
    local.run(*TARGETS)
    with tempfile.TemporaryDirectory() as daemons:  # short, since a socket's path is limited
        done = subprocess.run(
            [
                *("unshare", "-n", "-m", "bash", HERE / "one_node_slurm.sh", daemons),
                *("bash", HERE / "cancel_once.sh", sys.executable, "-m", "lamprey", "run"),
                *("--profile", ROOT / "workflow/profiles/slurm", "--slurm-no-account"),
                *("--slurm-status-command", "squeue", "--seconds-between-status-checks", "1"),
                *("--slurm-init-seconds-before-status-checks", "1", *TARGETS),
            ],
            cwd=cluster.folder,
            capture_output=True,
            text=True,
            timeout=400,
            check=False,
        )
    output = done.stdout + done.stderr
    assert done.returncode == 0, output
    assert "Cancelled job" in output
    assert "Group job scenarios" in output
    assert "localrule summarise" in output
    chunks = re.findall(r"rule run_chunk:.*?mem_mb=(\d+)", output, re.S)
    assert 2 * min(map(int, chunks)) == max(map(int, chunks))  # the retry got twice the memory
    assert_same_tables(cluster.tables(), local.tables())
