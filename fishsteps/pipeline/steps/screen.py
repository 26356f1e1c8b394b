"""Look over all the inputs for faults that no single value shows. Nothing is changed."""

from contextlib import suppress

from fishsteps.inputs.fields import INPUTS
from fishsteps.inputs.screening.checks import File
from fishsteps.inputs.screening.screen import screen
from fishsteps.inputs.values_read import values_read
from fishsteps.messages import InputError
from fishsteps.pipeline.result import Records, Result
from fishsteps.pipeline.steps.read import with_kept_parents


def run(*, reads: list[Records]) -> Result[None]:
    """A notice for each kind of fault, with a line for each case, and the values read."""
    # A fish that contradicts its haul is refused by the step that uses it.
    with suppress(InputError):
        reads = with_kept_parents(reads)[0]
    files = [
        File(kind, frame, **read.described)
        for read in reads
        for kind, frame in read.frames.items()
        if kind in INPUTS and len(frame)
    ]
    unit = next((read.length_unit for read in reads if read.length_unit), None)
    values = values_read((file.kind, file.frame) for file in files)
    return Result({} if values is None else {"values_read": values}, notices=screen(files, unit))
