"""Takes children to the pools, which the islands of a run may share.

Each island then holds a shard of both pools: the niches that hash to it. It breeds from all shards, and
posts each child that would win a place to the island that has its niche. In the exchange, every island admits
its own post in the order of the senders. So a thousand islands are one population, with one schedule for each
niche, and no step depends on which of them is first.
"""

from gpusched_kernels.core.bits import bit, smaller, trailing_zeros, without_lowest_bit
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import below, draw
from gpusched_kernels.core.team import barrier, mine, thread_index
from gpusched_kernels.decode.records import Instance
from gpusched_kernels.search.auto import pools
from gpusched_kernels.search.auto.records import SENDERS_A_WORD, AutoRun, Breeders, Child, Shards
from gpusched_kernels.search.run import members_of, own_scratch, run_of

NOWHERE = -1
_MOST_TO_ASK = 16  # shards


@inlined
def _is_hopeless(run: AutoRun, shards: Shards, pool: int, child: Child) -> bool:
    """Most children are behind all that the pools hold, and then need no signatures."""
    if run.shards > _MOST_TO_ASK or (run.shards > 1 and run.afresh):
        return False
    has_room = False
    for which in range(run.shards):
        has_room |= pools.has_room_for(run_of(shards, which), pool, child)
    return not has_room


@kernel
def destination(instance: Instance, run: AutoRun, shards: Shards, pool: int, child: Child) -> int:
    """The shard in which a child may win a place, or NOWHERE."""
    if _is_hopeless(run, shards, pool, child):
        return NOWHERE
    pools.sign(instance, run, pool, child)
    which = below(draw(child.niche, 0), run.shards)
    if run.shards == 1 or run.afresh:
        return which
    return which if pools.place_for(run_of(shards, which), pool, child) != pools.REFUSED else NOWHERE


@kernel
def post(run: AutoRun, shards: Shards, count: int) -> int:
    """Tells the shards that there are children for them, and gives their number. For one thread."""
    posted, run.posted = 0, count
    for index in range(count):
        if run.destination[index] != NOWHERE:
            run_of(shards, run.destination[index]).has_post[run.island] = True
            posted += 1
    return posted


@kernel
def admit_from(run: AutoRun, shards: Shards, sender: int, count: int) -> int:
    """Gives the number of children that won a slot. For one thread."""
    source, children, admitted = run_of(shards, sender), members_of(shards, sender), 0
    own = run.island * (run.shards > 1)
    for index in range(count):
        if source.destination[index] == own:
            admitted += pools.admit(run, children[index], sender * run.size + index)
    return admitted


@kernel
def store_winners(breeders: Breeders, shards: Shards) -> None:
    instance, run = breeders.instance, breeders.run
    for turn in mine(run.changes):
        slot = run.changed[turn]
        child = members_of(shards, run.source[slot] // run.size)[run.source[slot] % run.size]
        pools.store(instance, run, shards, slot, child, own_scratch(breeders))
        run.source[slot] = pools.UNCHANGED


@inlined
def _gather_senders(run: AutoRun) -> None:
    for word in mine(len(run.senders)):
        first, senders = word * SENDERS_A_WORD, 0
        for sender in range(first, smaller(first + SENDERS_A_WORD, run.shards)):
            if run.has_post[sender]:
                run.has_post[sender], senders = False, senders | bit(sender)
        run.senders[word] = senders


@kernel
def share(breeders: Breeders, shards: Shards) -> None:
    run = breeders.run
    if run.generation == 0:  # the time was up before it began
        return
    _gather_senders(run)
    barrier()
    if thread_index() == 0:
        pools.follow_plan(run)
        for word in range(len(run.senders)):
            senders = run.senders[word]
            while senders:
                sender = word * SENDERS_A_WORD + trailing_zeros(senders)
                admit_from(run, shards, sender, run_of(shards, sender).posted)
                senders = without_lowest_bit(senders)
    barrier()
    store_winners(breeders, shards)
