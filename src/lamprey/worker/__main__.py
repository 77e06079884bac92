"""A job in a new process: `python -m lamprey.worker THREADS OUTPUT`, with its order on stdin."""

import sys

from lamprey.plan.order import Order
from lamprey.worker.job import die_at_ctrl_c, run_job

die_at_ctrl_c()
threads, first_output = sys.argv[1:]
sys.exit(run_job(Order.from_json(sys.stdin.buffer.read()), int(threads), first_output))
