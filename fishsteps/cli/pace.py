"""How long the closed loops of a run will take: a guess before it, and then as measured."""

import time
from contextlib import suppress

from fishsteps.messages import counted
from fishsteps.pipeline.graph.evaluation import USUAL_SECONDS, refits_of
from fishsteps.pipeline.runner.run import PROGRESS, Run

WORTH_SAYING_SECONDS = 15.0


def duration(seconds: float) -> str:
    """A time in its largest fitting unit.

    >>> [duration(seconds) for seconds in (20, 100, 9000)]
    ['20 seconds', '2 minutes', '2.5 hours']
    """
    if seconds >= 5400:
        return f"{seconds / 3600:.1f} hours"
    return counted(
        *((round(seconds / 60), "minute") if seconds >= 60 else (round(seconds), "second"))
    )


class Pace:
    """Follows the refits that are still to be made."""

    def __init__(self, run: Run) -> None:
        self.run, self.began, self.wait = run, 0.0, WORTH_SAYING_SECONDS
        pending = {name: refits_of(run.jobs[name]) for name in run.pending()}
        self.refits = {name: count for name, count in pending.items() if count}
        self.total = sum(self.refits.values())

    def guess(self) -> list[str]:
        """What to say before the run."""
        if (seconds := self.total * USUAL_SECONDS) < WORTH_SAYING_SECONDS:
            return []
        return [
            f"Testing the rules needs {self.total:,} refits, in {counted(len(self.refits), 'job')} "
            f"that share the cores. On one core that is about {duration(seconds)} for a stock like "
            "North Sea cod, and longer with more ages, fleets or seasons."
        ]

    def news(self) -> list[str]:
        """The time that is left, said ever more seldom."""
        now = time.monotonic()
        if not self.began and any((self.run.place(x) / PROGRESS).exists() for x in self.refits):
            self.began = now
        if not self.began or now - self.began < self.wait:
            return []
        self.wait *= 2
        done = sum(count * self._share(name) for name, count in self.refits.items())
        if not 0 < done < self.total:
            return []
        left = (now - self.began) * (self.total / done - 1)
        return [f"{done / self.total:.0%} of the refits are done. About {duration(left)} to go."]

    def _share(self, name: str) -> float:
        with suppress(OSError):
            return float((self.run.place(name) / PROGRESS).read_bytes() or 0)
        return float(self.run.done(name))
