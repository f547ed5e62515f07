"""The ten rules on plain lists. Each takes `prefers`, a set of pairs for each voter."""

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


_ALL = condorcet, uncovered, plurality, borda, copeland, maximin, smith, schwartz, schulze, irv
RULES = {rule.__name__: rule for rule in _ALL}
GOALS = {
    "wins": lambda winners, target: target in winners,
    "alone": lambda winners, target: winners == {target},
    "loses": lambda winners, target: target not in winners,
}
