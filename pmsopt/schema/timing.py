"""Check the conditions on when phases are flown against the rest of the study."""

from collections.abc import Callable

from pmsopt.schema.mistakes import Mistakes
from pmsopt.study.formula import names_in
from pmsopt.study.phases import WINDOW, Phases
from pmsopt.study.study import Study


def check_listed_order(phases: Phases, mistakes: Mistakes) -> None:
    for earlier, later in phases.precedence:
        if earlier > later:
            first, second = phases.names[earlier], phases.names[later]
            cause = f"'{first}' must come before '{second}' but is listed after it; move it, or set `order: free`"
            mistakes.add(("phases", later), cause)
            return


def check_windows(study: Study, blame: Callable[[int, str, str], None]) -> None:
    """`blame` takes a phase, its key that is at fault, and the cause."""
    phases = study.phases
    if not phases.windowed:
        return
    if why := _not_fixed(study):
        index, key = next((index, key) for index, entry in enumerate(phases.entries) for key in WINDOW if key in entry)
        blame(index, key, f"a window needs a mission whose durations are fixed, but {why}")
        return
    for index, entry in enumerate(phases.written or ()):
        for key in WINDOW:
            if sources := study.parameters.sources(names_in(entry.get(key))):
                blame(index, key, f"a window must be a fixed time, but this one depends on '{min(sources)}'")
    for index, key, time in () if study.free_order else phases.broken_windows(range(len(phases.names))):
        event, bound = "starts" if key == "not_before" else "ends", phases.entries[index][key]
        why = f"as listed, '{phases.names[index]}' {event} at {time:.12g}, which breaks its `{key}` of {bound:.12g}"
        blame(index, key, f"{why}; move it, or set `order: free`")


def _not_fixed(study: Study) -> str | None:
    phases = study.phases
    if phases.untimed:
        return f"'{phases.names[phases.untimed[0]]}' has no `duration`"
    for entry in phases.written or ():
        if sources := study.parameters.sources(names_in(entry["duration"])):
            return f"that of '{entry['name']}' depends on '{min(sources)}'"
    for subsystem in study.subsystems:
        if any("capacity" in layer for layer in subsystem.layers):
            return f"the `capacity` of '{subsystem.name}' lets its load set them"
    return None
