"""Cutset dominance: a node is fathomed if an earlier one scheduled the same activities at least as well.

The earlier node can then take any completion of this one, at no more cost. The rule is safe beside the
left-shift rules, which send a schedule to branches that are still to come. Were the two to pass a schedule
round in a circle, let T be the latest frontier at which it changes its beginning. Such a change never
raises max(finish, T) for an activity, and the shift that must follow it lowers one. So there is no circle.
"""

from gpusched_kernels.core.bits import larger, smaller
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.exact.node import Node
from gpusched_kernels.exact.profile import fits
from gpusched_kernels.exact.records import Memory

# A set is these words and then its bits. A state is these, each meter's last use, each budget's spare,
# and a finish and a mode in one word for each running activity. Word 0 is never used, so 0 ends a chain.
_NEXT, _HASH, _FIRST_STATE, _SET_WORDS = range(4)
_MOMENT, _COST, _RUNNING, _STATE_WORDS = range(1, 5)
_HALF = 32
_LOW_HALF = 2**_HALF - 1


@inlined
def moment(start: int, activity: int) -> int:
    """A place in the order in which the tree schedules: by start, and then by activity."""
    return start << _HALF | activity


@kernel
def seen_better(node: Node, memory: Memory, own: int, frontier: int) -> bool:
    """Whether the node is dominated; if not, it is remembered.

    The rules allow it no placement before the moment `own`, and it has none before `frontier`.
    """
    problem, words = node.problem, memory.words
    most_words = _SET_WORDS + _STATE_WORDS + problem.meters + problem.budgets + 2 * problem.activities
    if memory.used + most_words > len(words):
        _forget(memory)
        if memory.used + most_words > len(words):
            return False
    head = _find_set(node, memory) + _FIRST_STATE
    link = head
    while words[link]:
        state = words[link]
        if words[state + _MOMENT] <= frontier and _dominates(node, memory, state, frontier >> _HALF):
            words[link] = words[state + _NEXT]  # to the front, since it is likely to serve again
            words[state + _NEXT], words[head] = words[head], state
            return True
        link = state + _NEXT
    state = _write_state(node, memory, own)
    words[state + _NEXT], words[head] = words[head], state
    return False


@inlined
def _dominates(node: Node, memory: Memory, state: int, now: int) -> bool:
    problem, tree, words = node.problem, node.tree, memory.words
    level = node.path[tree.depth]
    last_uses = state + _STATE_WORDS
    spares = last_uses + problem.meters
    for budget in range(problem.budgets):
        if words[spares + budget] < smaller(tree.spare[budget], tree.most_needed[budget]):
            return False
    running = spares + problem.budgets
    for place in range(running, running + words[state + _RUNNING]):
        finish, mode = words[place] >> _HALF, words[place] & _LOW_HALF
        if finish > now:
            activity = problem.owner[mode]
            if finish > tree.earliest_finish[activity]:
                return False
            if mode != tree.mode[activity] and not fits(
                problem.demand[mode], problem.demand[tree.mode[activity]]
            ):
                return False
    dearer: int = words[state + _COST] - level.cost
    for meter in range(problem.meters):
        paid_until = larger(problem.due[meter], level.last_use[meter])
        if tree.users_left[meter]:
            paid_until = larger(paid_until, now)
        dearer += problem.penalty[meter] * larger(words[last_uses + meter] - paid_until, 0)
    return dearer <= 0


@inlined
def _write_state(node: Node, memory: Memory, own: int) -> int:
    problem, tree, words = node.problem, node.tree, memory.words
    level, state = node.path[tree.depth], memory.used
    words[state + _MOMENT], words[state + _COST] = own, level.cost
    last_uses = state + _STATE_WORDS
    for meter in range(problem.meters):
        words[last_uses + meter] = level.last_use[meter]
    spares = last_uses + problem.meters
    for budget in range(problem.budgets):
        words[spares + budget] = tree.spare[budget]
    running, count = spares + problem.budgets, 0
    for depth in range(tree.depth, 0, -1):
        activity = node.path[depth].activity
        words[running + count] = tree.earliest_finish[activity] << _HALF | tree.mode[activity]
        count += tree.earliest_finish[activity] > level.last_start
    words[state + _RUNNING] = count
    memory.used = running + count
    return state


@inlined
def _find_set(node: Node, memory: Memory) -> int:
    """The entry of the scheduled set, which is added if it is new."""
    tree, words = node.tree, memory.words
    entry: int = memory.buckets[tree.hash & memory.mask]
    while entry:
        difference = 0
        for word in range(len(tree.scheduled)):
            difference |= words[entry + _SET_WORDS + word] ^ tree.scheduled[word]
        if not difference:
            return entry
        entry = words[entry + _NEXT]
    if memory.sets > memory.mask and 2 * memory.mask + 2 <= len(memory.buckets):
        _double_buckets(memory)
    entry = memory.used
    memory.used += _SET_WORDS + len(tree.scheduled)
    memory.sets += 1
    words[entry + _HASH], words[entry + _FIRST_STATE] = tree.hash, 0
    for word in range(len(tree.scheduled)):
        words[entry + _SET_WORDS + word] = tree.scheduled[word]
    _link(memory, entry)
    return entry


@inlined
def _link(memory: Memory, entry: int) -> None:
    bucket = memory.words[entry + _HASH] & memory.mask
    memory.words[entry + _NEXT], memory.buckets[bucket] = memory.buckets[bucket], entry


@kernel
def _double_buckets(memory: Memory) -> None:
    count = memory.mask + 1
    memory.mask = 2 * count - 1
    for bucket in range(count):
        entry, memory.buckets[bucket] = memory.buckets[bucket], 0
        while entry:
            following = memory.words[entry + _NEXT]
            _link(memory, entry)
            entry = following


@kernel
def _forget(memory: Memory) -> None:
    """Starts afresh when the memory is full. Depth-first search gains most from what it saw last."""
    for bucket in range(memory.mask + 1):
        memory.buckets[bucket] = 0
    memory.used, memory.sets = 1, 0
