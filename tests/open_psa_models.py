"""Write small Open-PSA models for the tests."""

import pmsopt

TIME = "<system-mission-time/>"


def tag(element, *children, **attributes):
    """A number among the children stands for a <float>."""
    inner = "".join(each if isinstance(each, str) else f'<float value="{each!r}"/>' for each in children)
    listed = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{element}{listed}>{inner}</{element}>"


def events(*names):
    return [tag("event", name=name) for name in names]


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes)


def basic(name, *expression, **attributes):
    return tag("define-basic-event", *expression, name=name, **attributes)


def parameter(name, *expression, **attributes):
    """Define a parameter, or without an expression refer to it."""
    return tag("define-parameter" if expression else "parameter", *expression, name=name, **attributes)


def model(*definitions, tree="FT"):
    """The first definition is on line 2, and each has a line of its own."""
    lines = "\n".join(definitions)
    return f'<opsa-mef><define-fault-tree name="{tree}">\n{lines}\n</define-fault-tree></opsa-mef>'


def single(expression, *definitions):
    return model(basic("a", expression), gate("top", *events("a")), *definitions)


def saved(folder, text, name="m.xml"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def alone(folder, text, **options):
    return pmsopt.evaluate(pmsopt.load(saved(folder, text), **options))


def study_of(folder, text, durations=(300, 700), time_unit="h", **fields):
    return {
        **({"time_unit": time_unit} if time_unit else {}),
        "phases": [{"name": f"p{index}", "duration": each} for index, each in enumerate(durations)],
        "subsystems": {"s": {"model": "fault_tree", "file": str(saved(folder, text)), **fields}},
    }


def flown(*arguments, **fields):
    return pmsopt.evaluate(pmsopt.load(study_of(*arguments, **fields)))
