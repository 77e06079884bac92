"""A job in a new process: `python -m lamprey.worker THREADS OUTPUT`, with its order on stdin."""

import sys

from lamprey.interrupts import die_on_interrupt
from lamprey.plan.order import Order
from lamprey.worker.job import run_job

die_on_interrupt()
threads, first_output = sys.argv[1:]
sys.exit(run_job(Order.from_json(sys.stdin.buffer.read()), int(threads), first_output))
