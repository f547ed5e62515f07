"""Uncovered control as a textbook integer program, with a big-M flag for each majority."""

import highspy
import numpy as np


def fewest_deletions(election, target):
    """One variable for each distinct ballot; the same HiGHS and the same zero gap as relpy's."""
    highs = highspy.Highs()
    for option, value in ("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0):
        highs.setOptionValue(option, value)
    ranks, copies = election.ranks.astype(int), election.copies
    ballots, names = len(copies), range(len(election.alternatives))
    rivals = [b for b in names if b != target]
    flags = [("spares", b) for b in rivals]
    flags += [("witness", b, c) for b in rivals for c in rivals if b != c]
    column = {flag: ballots + k for k, flag in enumerate(flags)}
    total = ballots + len(flags)
    everything = np.arange(total, dtype=np.int32)
    highs.addVars(total, np.zeros(total), np.append(copies, np.ones(len(flags))))
    highs.changeColsIntegrality(total, everything, np.ones(total, np.uint8))
    highs.changeColsCost(total, everything, np.append(-np.ones(ballots), np.zeros(len(flags))))

    def demand(flag, a, b, least):
        """If the flag is set, the margin of a over b is at least `least`."""
        margin = np.sign(ranks[:, b] - ranks[:, a])
        big_m = least + copies[margin < 0].sum()
        columns = np.append(np.flatnonzero(margin), column[flag]).astype(np.int32)
        weights = np.append(margin[margin != 0], -big_m).astype(float)
        highs.addRow(least - big_m, np.inf, len(columns), columns, weights)

    for flag in flags:
        match flag:
            case ("spares", b):  # b does not beat the target.
                demand(flag, target, b, 0)
            case ("witness", b, c):  # c beats b, but not the target.
                demand(flag, c, b, 1)
                demand(flag, target, c, 0)
    for b in rivals:
        columns = np.array([column[flag] for flag in flags if flag[1] == b], np.int32)
        highs.addRow(1, np.inf, len(columns), columns, np.ones(len(columns)))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return election.voters + round(highs.getInfo().objective_function_value)
