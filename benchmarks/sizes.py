"""With LAMPREY_TOY=1 a benchmark only shows that it still runs, and its figures mean nothing."""

import os

IS_TOY = bool(os.environ.get("LAMPREY_TOY"))


def sized(full, toy):
    return toy if IS_TOY else full
