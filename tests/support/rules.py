"""The twenty rules on plain lists. Each takes `prefers`, a set of pairs for each voter."""

from itertools import permutations


def preferences(election):
    pairs = list(permutations(election.alternatives, 2))
    return [{pair for pair in pairs if election.prefers(v, *pair)} for v in election.ballots]


def margins(prefers, names):
    return {
        (a, b): sum(((a, b) in own) - ((b, a) in own) for own in prefers)
        for a, b in permutations(names, 2)
    }


def beats(prefers, names):
    return {pair for pair, margin in margins(prefers, names).items() if margin > 0}


def best(names, score):
    scores = {name: score(name) for name in names}
    return {name for name in names if scores[name] == max(scores.values())}


def closure(edges, names):
    reach = set(edges)
    for via in names:
        reach |= {(a, b) for a in names for b in names if {(a, via), (via, b)} <= reach}
    return reach


def first_places(prefers, names, name):
    def is_first(own):
        compared = {a for pair in own for a in pair}
        return name in compared and all((name, b) in own for b in compared & set(names) - {name})

    return sum(map(is_first, prefers))


def condorcet(prefers, names):
    wins = beats(prefers, names)
    return {a for a in names if all((a, b) in wins for b in names if b != a)}


def uncovered(prefers, names):
    wins = beats(prefers, names)
    return set(names) - {b for a, b in wins if all((c, b) in wins for c, d in wins if d == a)}


def plurality(prefers, names):
    return best(names, lambda a: first_places(prefers, names, a))


def borda(prefers, names):
    return best(names, lambda a: sum((a, b) in own for own in prefers for b in names))


def copeland(prefers, names):
    wins = beats(prefers, names)
    return best(names, lambda a: sum((a, b) in wins for b in names))


def maximin(prefers, names):
    margin = margins(prefers, names)
    return best(names, lambda a: min((margin[a, b] for b in names if b != a), default=0))


def smith(prefers, names):
    reach = closure([pair for pair, m in margins(prefers, names).items() if m >= 0], names)
    return {a for a in names if all((a, b) in reach for b in names if b != a)}


def schwartz(prefers, names):
    reach = closure(beats(prefers, names), names)
    return set(names) - {b for a, b in reach if (b, a) not in reach}


def schulze(prefers, names):
    strength = {pair: max(margin, 0) for pair, margin in margins(prefers, names).items()}
    for via in names:
        for a, b in permutations(set(names) - {via}, 2):
            strength[a, b] = max(strength[a, b], min(strength[a, via], strength[via, b]))
    return set(names) - {b for a, b in strength if strength[a, b] > strength[b, a]}


def irv(prefers, names):
    standing = list(names)
    while len(standing) > 1:
        standing.remove(min(standing, key=lambda a: first_places(prefers, standing, a)))
    return set(standing)


def levels(own, names):
    """Of one ballot, the best first."""
    left, found = set(names), []
    while left:
        found.append({b for b in left if not any((a, b) in own for a in left)})
        left -= found[-1]
    return found


def liked(own, names):
    return {a for a, b in own if {a, b} <= set(names)}


def last_places(prefers, names, name):
    return sum(
        any((a, name) in own for a in names) and name not in liked(own, names) for own in prefers
    )


def margin_sums(prefers, names):
    margin = margins(prefers, names)
    return {a: sum(margin[a, b] for b in names if b != a) for a in names}


def veto(prefers, names):
    return best(names, lambda a: -last_places(prefers, names, a))


def black(prefers, names):
    return condorcet(prefers, names) or best(names, margin_sums(prefers, names).get)


def bucklin(prefers, names):
    voters = sum(bool(liked(own, names)) for own in prefers)
    for depth in range(1, len(names) + 1):
        approved = [set().union(*levels(v, names)[:depth]) & liked(v, names) for v in prefers]
        approvals = {a: sum(a in own for own in approved) for a in names}
        if 2 * max(approvals.values()) > voters:
            break
    return best(names, approvals.get)


def runoff(prefers, names):
    finalists = sorted(names, key=lambda a: -first_places(prefers, names, a))[:2]
    return set(finalists) - {b for _, b in beats(prefers, finalists)}


def smith_irv(prefers, names):
    return irv(prefers, [a for a in names if a in smith(prefers, names)])


def baldwin(prefers, names):
    standing = list(names)
    while len(standing) > 1:
        standing.remove(min(standing, key=margin_sums(prefers, standing).get))
    return set(standing)


def nanson(prefers, names):
    good = [a for a, total in margin_sums(prefers, names).items() if total >= 0]
    return set(names) if len(good) == len(names) else nanson(prefers, good)


def coombs(prefers, names):
    standing = list(names)
    while len(standing) > 1:
        firsts = {a: first_places(prefers, standing, a) for a in standing}
        if 2 * max(firsts.values()) > sum(firsts.values()):
            return best(standing, firsts.get)
        standing.remove(max(standing, key=lambda a: last_places(prefers, standing, a)))
    return set(standing)


def ranked_pairs(prefers, names):
    margin, locked = margins(prefers, names), set()
    for a, b in sorted(margin, key=lambda pair: -margin[pair]):
        if margin[a, b] > 0 and (b, a) not in closure(locked, names):
            locked.add((a, b))
    return set(names) - {b for _, b in locked}


def split_cycle(prefers, names):
    margin = margins(prefers, names)

    def is_defeat(a, b):
        strong = [pair for pair in margin if margin[pair] >= margin[a, b]]
        return margin[a, b] > 0 and (b, a) not in closure(strong, names)

    return set(names) - {b for a, b in margin if is_defeat(a, b)}


_ALL = condorcet, uncovered, plurality, borda, copeland, maximin, smith, schwartz, schulze, irv
_ALL += veto, black, bucklin, runoff, smith_irv, baldwin, nanson, coombs, ranked_pairs, split_cycle
RULES = {rule.__name__: rule for rule in _ALL}
GOALS = {
    "wins": lambda winners, target: target in winners,
    "alone": lambda winners, target: winners == {target},
    "loses": lambda winners, target: target not in winners,
}
