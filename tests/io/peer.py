"""Comparison with the psplib package, an independent reader."""


def assert_same_as_peer(project, peer):
    assert [(it.capacity, it.kind == "renewable") for it in project.resources] == [
        (it.capacity, it.renewable) for it in peer.resources
    ]
    assert [
        [
            (mode.duration, [mode.demands.get(it.name, 0) for it in project.resources])
            for mode in activity.modes
        ]
        for activity in project.activities
    ] == [[(mode.duration, mode.demands) for mode in activity.modes] for activity in peer.activities]
    assert {(int(before), int(it.name)) for it in project.activities for before in it.predecessors} == {
        (number, after + 1) for number, it in enumerate(peer.activities, 1) for after in it.successors
    }
