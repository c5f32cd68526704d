"""How much `wolverine fix` lets a submission take."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    file_seconds: float = 30  # for the repair of one submission
    run_seconds: float = 2  # of processor time, for one run of a program
    memory_megabytes: int = 512  # for one run
    output_megabytes: int = 1  # for each stream and file of one run
