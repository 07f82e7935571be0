"""Short ways to write small projects."""

from gpusched._model.project import Project


def job(name, *modes, after=(), **settings):
    """A mode is a duration, or a duration and demands."""
    pairs = [mode if isinstance(mode, tuple) else (mode, {}) for mode in modes]
    listed = [{"duration": duration, "demands": demands} for duration, demands in pairs]
    return {"name": name, "predecessors": list(after), "modes": listed, **settings}


def renewable(name, capacity=None, **settings):
    return {"name": name, "kind": "renewable", "capacity": capacity, **settings}


def nonrenewable(name, capacity=None, **settings):
    return {"name": name, "kind": "nonrenewable", "capacity": capacity, **settings}


def project_of(*items, **settings):
    resources = [item for item in items if "kind" in item]
    activities = [item for item in items if "kind" not in item]
    return Project.from_dict({"resources": resources, "activities": activities, **settings})
