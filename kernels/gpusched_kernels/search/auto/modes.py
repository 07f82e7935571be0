"""Chooses and varies modes. No start time is computed here: the guides are prices, and the parents' slack.

Values are in the unit of `instance.span`, in which an activity of mean duration counts about SPAN_UNIT.
"""

from gpusched_kernels.core.bits import larger, select, shift_right, smaller, trailing_zeros
from gpusched_kernels.core.crew import across, crew_lane, crew_min, crew_size, crew_sum, first_lane, from_lane
from gpusched_kernels.core.jit import inlined, kernel
from gpusched_kernels.core.random import ONE, below, draw, fraction, times
from gpusched_kernels.decode.records import PRICE_BITS, SPAN_UNIT, Instance
from gpusched_kernels.search.auto.fines import draw_risk, fine, may_fine, tally
from gpusched_kernels.search.auto.records import AutoRun, AutoScratch, Child

_PRICE_ROUNDS = 100
_FIRST_PACE, _SLOWING = ONE * 3 // 10, ONE * 97 // 100  # of the changes in price
_REPAIR_ROUNDS, _REPAIR_SAMPLES = 30, 8
_OVERRUN_WEIGHT = 5
_MUTATION_SAMPLES = 3  # and twice as many where there are fines
_MUTATION_RATE = ONE // 2
_UNGUIDED_SHARE = ONE * 3 // 10
_RELAXED_SHARE, _SPED_UP_SHARE = ONE * 3 // 10, ONE // 5  # samples for each activity
_MOST_SAMPLES = 64
_WORST = 1 << 62

_MUTATING, _RELAXING, _REPAIRING, _SPEEDING_UP, _PRICING, _CREATING, _DARING = range(7)


@inlined
def _resource_use(instance: Instance, mode: int) -> int:
    """The share of the renewable resources that a mode takes, and a little for its time alone."""
    return instance.work[mode] + (instance.span[mode] * 5 >> 4)


@inlined
def _weighted_cost(instance: Instance, mode: int, rate: int) -> int:
    return times(instance.extra_cost[mode], rate)


@inlined
def _mode_score(instance: Instance, run: AutoRun, scratch: AutoScratch, mode: int, rate: int) -> int:
    """Time counts heavily beyond the room that the activity had, and a critical activity had none."""
    overrun = larger(instance.span[mode], scratch.room[run.owner[mode]])
    return _resource_use(instance, mode) + _OVERRUN_WEIGHT * overrun + _weighted_cost(instance, mode, rate)


@inlined
def _score_change(
    instance: Instance, run: AutoRun, scratch: AutoScratch, current: int, mode: int, rate: int
) -> int:
    return _mode_score(instance, run, scratch, mode, rate) - _mode_score(
        instance, run, scratch, current, rate
    )


@inlined
def _draw_rate(stream: int) -> int:
    """How much money weighs against time for this child, from about a third to three times the usual."""
    spread = ONE * 6 // 10 + times(ONE * 11 // 10, fraction(draw(stream, _PRICING), 0))
    return times(spread, spread)


@kernel
def price_budgets(instance: Instance, run: AutoRun, scratch: AutoScratch) -> None:
    """Lists the choices, and finds prices at which the best modes just about meet the budgets."""
    for activity in range(instance.activities):
        first, end = instance.first_mode[activity], instance.first_mode[activity + 1]
        for mode in range(first, end):
            run.owner[mode], run.choice[run.choices] = activity, mode
            run.choices += end - first > 1
    pace = _FIRST_PACE
    for _ in range(_PRICE_ROUNDS if instance.budgets else 0):
        pace = times(pace, _SLOWING)
        for activity in across(instance.activities):
            best, least = 0, _WORST
            for mode in range(instance.first_mode[activity], instance.first_mode[activity + 1]):
                price = 0
                for budget in range(instance.budgets):
                    price += run.budget_price[budget] * instance.surplus[budget][mode] >> PRICE_BITS
                run.budget_cost[mode] = price
                value = price + _resource_use(instance, mode) + instance.extra_cost[mode]
                best, least = select(value < least, mode, best), smaller(value, least)
            scratch.room[activity] = best  # which is free for now
        for budget in range(instance.budgets):
            use, step = 0, times(instance.unit_price[budget], pace)
            for activity in across(instance.activities):
                use += instance.consumption[budget][scratch.room[activity]]
            is_over = crew_sum(use) > instance.budget[budget]
            run.budget_price[budget] = larger(0, run.budget_price[budget] + select(is_over, step, -step))


@inlined
def excess_after(instance: Instance, scratch: AutoScratch, current: int, mode: int) -> int:
    excess = 0
    for budget in range(instance.budgets):
        consumption = instance.consumption[budget]
        excess += larger(0, scratch.over[budget] + consumption[mode] - consumption[current])
    return excess


@inlined
def adds_excess(instance: Instance, scratch: AutoScratch, current: int, mode: int) -> bool:
    added = 0
    for budget in range(instance.budgets):
        consumption, over = instance.consumption[budget], scratch.over[budget]
        added += larger(0, over + consumption[mode] - consumption[current]) - larger(0, over)
    return added > 0


@inlined
def switch(instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch, mode: int) -> None:
    activity = run.owner[mode]
    current = child.mode[activity]
    for budget in across(instance.budgets):
        scratch.over[budget] += instance.consumption[budget][mode] - instance.consumption[budget][current]
    child.mode[activity] = mode


@inlined
def _any_choice(run: AutoRun, stream: int, turn: int) -> int:
    return run.choice[below(draw(stream, turn), run.choices)]


@inlined
def _take_first(
    instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch, mode: int, is_good: int
) -> int:
    """Each lane has tried one of the next samples. Gives how many count: none after the first good one."""
    lane = first_lane(is_good)
    if lane < crew_size():
        switch(instance, run, child, scratch, from_lane(lane, mode))
    return 1 if crew_size() == 1 else smaller(lane + 1, crew_size())


@inlined
def _samples(instance: Instance, share: int, guidance: int) -> int:
    return times(smaller(1 + times(instance.activities, share), _MOST_SAMPLES), guidance)


@kernel
def _meet_budgets(
    instance: Instance,
    run: AutoRun,
    child: Child,
    scratch: AutoScratch,
    rate: int,
    spared: int,
    rounds: int,
    risk: int,
    stream: int,
) -> None:
    """Time and again, makes the change among a few that adds least to the score for each unit saved."""
    excess = excess_after(instance, scratch, 0, 0)
    for turn in range(rounds):
        if excess == 0 or fine(instance, run, scratch) < risk:
            return
        best, best_loss, best_gain = -1, 1, 0
        for sample in range(0, _REPAIR_SAMPLES, crew_size()):
            mode = _any_choice(run, stream, turn * _REPAIR_SAMPLES + sample + crew_lane())
            current = child.mode[run.owner[mode]]
            gain = excess - excess_after(instance, scratch, current, mode)
            loss = _score_change(instance, run, scratch, current, mode, rate)
            # When stuck for long, a change that gains nothing may open a way.
            may_serve = (run.owner[mode] != spared) & ((gain > 0) | (gain == 0) & (3 * turn > rounds))
            for lane in range(crew_size()):
                its_gain, its_loss = from_lane(lane, select(may_serve, gain, -1)), from_lane(lane, loss)
                better = (its_gain > 0) & (its_loss * best_gain < best_loss * its_gain) | (its_gain == 0) & (
                    best < 0
                )
                best = select(better, from_lane(lane, mode), best)
                best_gain = select(better, its_gain, best_gain)
                best_loss = select(better, select(its_gain, its_loss, 1), best_loss)
        if best >= 0:
            switch(instance, run, child, scratch, best)
            excess -= best_gain


@kernel
def _speed_up(
    instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch, rate: int, samples: int, stream: int
) -> None:
    """Spends what is left of the budgets on modes that are no longer and have a lower score."""
    turn = 0
    while turn < samples:
        mode = _any_choice(run, stream, turn + crew_lane())
        current = child.mode[run.owner[mode]]
        is_good = (turn + crew_lane() < samples) & (instance.span[mode] <= instance.span[current])
        is_good &= _score_change(instance, run, scratch, current, mode, rate) < 0
        is_good &= excess_after(instance, scratch, current, mode) == 0
        turn += _take_first(instance, run, child, scratch, mode, is_good)


@inlined
def _gumbel(randoms: int) -> int:
    """Noise with a long lower tail, as a fraction: about the base 2 logarithm of a uniform draw."""
    return fraction(randoms, 0) - ONE * trailing_zeros(shift_right(randoms, 16) | 1 << 20)


@kernel
def create_modes(
    instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch, noise: int, stream: int
) -> None:
    """Near each activity's best mode at the prices, and then within the budgets if that can be managed."""
    # Some weigh duration twice as much as usual, and some not at all.
    rate, duration_bias = _draw_rate(stream), (2 * fraction(stream, 1) - ONE) * 5 >> 4
    for activity in across(instance.activities):
        least = _WORST
        for mode in range(instance.first_mode[activity], instance.first_mode[activity + 1]):
            value = (
                _resource_use(instance, mode) + run.budget_cost[mode] + _weighted_cost(instance, mode, rate)
            )
            value += times(instance.span[mode], duration_bias)
            value += times(times(SPAN_UNIT, noise), _gumbel(draw(draw(stream, _CREATING), mode)))
            if value < least:
                child.mode[activity], least = mode, value
        scratch.room[activity] = SPAN_UNIT
    tally(instance, child, scratch)
    rounds = 3 * _REPAIR_ROUNDS + instance.activities
    _meet_budgets(instance, run, child, scratch, rate, -1, rounds, 0, draw(stream, _REPAIRING))
    _speed_up(instance, run, child, scratch, rate, instance.activities, draw(stream, _SPEEDING_UP))


@kernel
def vary_modes(instance: Instance, run: AutoRun, child: Child, scratch: AutoScratch, stream: int) -> None:
    """After `cross`. Mutates, lets activities with slack take thrifty modes, repairs, and spends the rest."""
    rate, mutated = _draw_rate(stream), -1
    tally(instance, child, scratch)

    mutating = draw(stream, _MUTATING)
    # The guides can be wrong, so some children do without them.
    guidance = select(fraction(mutating, 1) < _UNGUIDED_SHARE, 0, 2 * fraction(mutating, 2))
    if fraction(mutating, 0) < _MUTATION_RATE:
        best, least = 0, _WORST + 1
        for turn in across(_MUTATION_SAMPLES << may_fine(instance, run)):
            mode = _any_choice(run, mutating, turn)
            current = child.mode[run.owner[mode]]
            loss = _score_change(instance, run, scratch, current, mode, rate)
            loss = select(mode == current, _WORST, loss + run.budget_cost[mode] - run.budget_cost[current])
            best, least = select(loss < least, mode, best), smaller(loss, least)
        best = from_lane(first_lane(least == crew_min(least)), best)
        switch(instance, run, child, scratch, best)
        mutated = run.owner[best]

    turn, samples = 0, _samples(instance, _RELAXED_SHARE, guidance)
    while turn < samples:
        mode = _any_choice(run, draw(stream, _RELAXING), turn + crew_lane())
        activity = run.owner[mode]
        current = child.mode[activity]
        saving = run.budget_cost[current] + instance.work[current] + _weighted_cost(instance, current, rate)
        saving -= run.budget_cost[mode] + instance.work[mode] + _weighted_cost(instance, mode, rate)
        is_good = (saving > 0) & (instance.span[mode] <= scratch.room[activity]) & (activity != mutated)
        turn += _take_first(instance, run, child, scratch, mode, is_good & (turn + crew_lane() < samples))

    risk = draw_risk(instance, run, draw(stream, _DARING))
    _meet_budgets(
        instance, run, child, scratch, rate, mutated, _REPAIR_ROUNDS, risk, draw(stream, _REPAIRING)
    )
    _speed_up(
        instance,
        run,
        child,
        scratch,
        rate,
        _samples(instance, _SPED_UP_SHARE, guidance),
        draw(stream, _SPEEDING_UP),
    )
