"""Every figure by which the engine chooses a method or gives one up, with its reason.

None of them changes an answer. Each is read where it is used, so the tests can force any shortcut
on at sizes that plain sets can follow.

Work is what a solver has done, counted in nodes, conflicts and the like. Its unit is about a second
of a quiet machine, but it is the same on every machine and under any load.
"""

# Terms

MATRIX_CELLS = 1 << 24
"""Up to this many cells, a Boolean matrix is the fastest form of a relation."""
SMALL_CELLS, REMEMBERED_TERMS = 1 << 13, 1_000
"""So many of the latest terms are kept with their values, if no part of one has more cells."""
TABLE_CELLS = 1 << 28
"""Up to this many, a matrix still fits the memory: as a formula's data, and for a replay."""
HELD_CELLS = 1 << 26
"""No cache holds more cells, nor does a slice in a replay, nor the list of what rows can become."""
SPARSE_PAIRS, PATHS_PER_PAIR = 1 << 25, 16
"""A sparse matrix of more pairs takes gigabytes. A product may follow so many paths for each."""
SAMPLED_COLUMNS = 9
"""A search from so many columns of a closure tells in milliseconds that it has too many pairs."""
LAID_OUT_MEMBERS = 200
"""Up to so many members, a powerset may well be small as a BDD, or be searched size by size."""
TERM_HEIGHT = 1_000
"""A deeper term is evaluated before it grows on, since terms are walked by recursion."""
TERM_ATOMS = 16
"""A truth table over more subterms than this would cost more than the loop that it is to spare."""
FAMILIES = 4_096
"""Where each entry of a table has sets of its own, no more entries get a grounding each."""
SET_BY_SET_MEMBERS = 20
"""A test that is not compiled is called for each set; with more members that takes hours."""
LEVELWISE_ROWS_PER_MEMBER = 20
"""With so long an input, calling a test may beat building its circuit."""
LEVELWISE_HEAD_START = 0.3
"""The work for those calls before any gate is made: one step of a grounding can take seconds."""
LEVELWISE_WIRES = 3_000_000
"""From here on the calls go on alone, as the circuit would soon take gigabytes."""
ROUNDS_BEFORE_ASKING = 1_000
"""A loop that runs this long within a test is worth the search for a set that reaches it."""
NARROW_MATRIX = 8
"""The rows of a matrix with no more columns are told apart by one small number each."""
SPARSE_SHARE = 1 / 8
"""With fewer pairs than this in a small factor, uniting the other's rows beats multiplying."""
QUOTIENT_CELLS, QUOTIENT_ROWS = 1 << 16, 200
"""From these sizes on, a matrix is worth keeping as its distinct rows and columns."""
QUOTIENT_ROOM = 2
"""Where an input has its rows that often, so many times its cells cost no more than its own."""
KEYS_PER_ELEMENT = 16
"""Up to so many possible keys, a table of them finds the classes faster than sorting does."""

# Formulas

FORMULA_NODES = 4_000
"""Rewriting is quadratic, so a longer formula is left to BDD operations."""
COPIED_NODES = 60
"""A longer subformula is named rather than copied, and so is grounded once."""
COPIED_TERMS = 60
"""Relations between sets cannot be named, so a longer chain of them is left to BDD operations."""
OPENED_NODES = 600
"""Up to this length it is copied all the same, if a rule may need to look into it."""
READ_SUBTERMS = 200
"""Data of more subterms is evaluated by itself, without a look at its formula."""
FORMULA_ATOMS = 10
"""The most atoms of a formula whose truth table a rule works out."""

# Grounding

MERGED_ELEMENTS = 24
"""From this size on, finding the like elements of a carrier costs less than it saves."""
MERGED_SHARE = 0.5
"""The classes must be no more than this share of the elements, unless the set's members are
counted: a clause tells a solver more than a count does."""
ENUMERATED_MEMBERS = 12
"""A set variable with at most this many members can run through its sets like any variable."""
BATCH_CELLS = 1 << 21
"""So many cells are grounded at a time, which keeps the memory flat."""
QUANTIFIER_CELLS = 1 << 33
"""A quantifier that runs through more would take minutes."""
EXPANDED_COUNTS = 4
"""Each count whose condition is moved out of a comparison doubles that comparison."""
SHARED_TABLE_CELLS = 256
"""A subformula with no more points than this is grounded at all of them, whatever is asked for."""
FOLDED_CELLS = 400
"""A loop stays folded if none of its variables has more cells, and the set has over `BDD_MEMBERS`.
With fewer, unrolling is cheap, and the solvers that need it give the count too."""
UNROLLED_GATES = 5_000_000
"""No solver copes with a larger circuit."""
UNROLLED_ROUNDS = 4
"""From this round on, and at each doubling, a solver is asked whether a loop can still run."""

# Circuits

SUBSUMPTION_STEPS = 3_000_000
"""Subsumption is quadratic in the options of a clause. These steps take about a second."""
DERIVATION_DEPTH, DERIVATION_RULES = 6, 2_000
"""How far a recursion's body is multiplied out into rules; a graph's edges need two levels."""
REMEMBERED_OUTCOMES = 16
"""The rows of a table often ask for one optimum, but each outcome keeps its circuit alive."""

# Relations whose rows change

REWRITTEN_CELLS, COUNTED_REWRITTEN_CELLS = 24, 2_048
"""With no more cells, each is a member of an unknown set, so the relations are listed and counted:
the nearest ones; and all of them, for which one example says less."""
LISTED_ROWS, LISTED_MOVE_CELLS = 800, 30_000
"""No more rows are listed that one old row can become, nor more of their cells."""
PRICING_PRECISION = 1 << 12
"""The greatest multiplier that clingo gets. It adds its weights up in 32 bits."""

# The choice of a back end

ENUMERATED_ALWAYS = 12
"""With no more members, trying every set is one pass through the circuit."""
ENUMERATION_WORK = 1.0
"""What trying every set may take: for a count; and for an optimum where counts read many gates, or
many gates read counts, which slows every other solver."""
GATES_PER_MEMBER = 10
"""How many gates that is."""
BDD_MEMBERS = 64
"""With up to so many members, a BDD of long sums is usually small, and it gives the count too."""
BDD_GATES = 4_000
"""With more gates than this it seldom is."""
BDD_WORK, BDD_MOST_WORK = 1.0, 5.0
"""A BDD that is not done by then has mostly exploded; the second bounds its memory in any case."""
SHARE_BEFORE_CUBES = 0.5
"""Of the work for counting: what a BDD may take."""
COUNTING_BDD_WORK = 60.0
"""The most that this is, where counting has no limit."""
UNROLLING_WORK = 20.0
"""A folded loop that takes more to unroll is left to branch and bound alone, and is not counted."""
EXPORTED_UNROLLING_WORK = 200.0
"""A loop that takes more to unroll would fill gigabytes of a file for another solver."""
CONFIGURATION_TURNS, CONFIGURATION_MEMBERS = 3, 5_000
"""For rewritings, branch and bound has so much longer turns than DPLL(T). That takes part while the
rows, times what each can become, are no more than the second figure."""
TURN_WORK, TURN_GROWTH = 0.3, 3
"""Back ends that take turns start with this work each, and it grows by that factor a round. So a
wrong first guess costs a small factor."""
FAVOURITE_TURNS = 10
"""The turns of the back end that mostly wins are so much longer: those of DPLL(T) among long sums,
and those of branch and bound on a folded loop."""
LONGER_TURNS = 5
"""For a back end that starts anew in each turn, and for HiGHS in a probe for a size, which is a
pigeonhole problem to clingo."""
HEAD_START, HEAD_START_PER_WIRE = 0.2, 4e-6
"""The seconds until HiGHS joins a race, since it would only wait for Python's lock while clingo
gets its rules. A BDD holds that lock, and so waits one head start more."""
SHARING_SECONDS = 0.25
"""For a target of --all-targets, on average, above which more processes pay."""
POLL_SECONDS = 0.02
"""How often a wait for a library looks at the budget, and lets Ctrl-C be heard."""

# What is worked out about the sets of an answer

GLANCE_WORK = 0.2
"""For what is only pleasant to have: more sets to list, or fewer different changes of rows."""
SIDE_WORK = 3.0
"""For the proof that all sets have one size, for one more set to list, and for one spot check."""
SAMPLE_SETS = 10
"""So many sets are listed unasked. They are all replayed, and later ones at each power of two."""
ALONG_RUN_WORK = 5.0
"""What one set shows about others is worked out only if its loops would take no more to unroll."""
QUANTIFIED_SIZE_WORK = 0.6
"""With quantifiers to refine, the proof that all sets have one size seldom ends."""
FEWEST_WORK = 10.0
"""For the least or greatest size among them, where the answer is worded by that."""
IN_ORDER_WORK = 1.0
"""Listing in order costs several searches a set, so all of them at once are worth this try."""
SORTED_CELLS = 300_000
"""Sets times members. No more are held at once to be listed in order."""
SPOT_CHECK_WORK = 0.05
"""Before a family is called empty, new candidates are tried until so much work is done."""
SPOT_CHECK_ROWS = 4
"""In a candidate for a rewriting, the rows of so many of the commonest kinds change."""
IMPLICANT_ROWS = 64
"""More inequalities than this explain nothing to a reader."""

# The work of one step. These are measured, and rather too low than too high.

WORK_PER_OPERATION, WORK_PER_CELL = 5e-5, 6e-10
"""On matrices."""
WORK_PER_GATE = 5e-5
"""What any solver needs before it can start."""
WORK_PER_CONFLICT, WORK_PER_CONFLICT_AND_ROOT = 1e-5, 6e-7
"""In clingo. Propagation takes longer in a larger program: about by the root of its size."""
WORK_PER_MODEL, WORK_PER_PAIR_OF_MODELS = 3e-7, 8e-10
"""To enumerate minimal models, clingo keeps a clause for each one, which slows all later ones."""
WORK_PER_STEP, WORK_PER_PROPAGATED_GATE = 5e-4, 5e-8
"""A refinement, or in branch and bound a propagation or a linear program with its next row."""
WORK_PER_SEARCH, WORK_PER_PRICED_ENTRY = 2e-3, 1e-5
"""A check of the theory solver, or one search for a new row."""
WORK_PER_UNROLLED_ENTRY = 1e-6
"""Of a count, for each round."""
WORK_PER_LINEAR_PROGRAM, WORK_PER_HIGHS_ENTRY = 3e-4, 2e-8
"""Also for each callback of HiGHS's branch and bound, which makes a few for each node."""
WORK_PER_HIGHS_START = 3e-5
"""For each entry. It presolves, and solves the root, without calling back."""
WORK_PER_BDD_STEP, WORK_PER_BDD_NODE = 4e-6, 1.5e-7
"""A call of the kernel from Python; and a node of a result, or a lookup in CUDD's cache."""
WORK_AHEAD_PER_BDD_NODE = 3e-6
"""What is still to come, at the least, once an operand has so many nodes."""
WORK_PER_BDD_PAIR = 2e-9
"""For a kernel that cannot be interrupted: for each pair of nodes of a conjunction's operands."""
WORK_PER_PASS_GATE, WORK_PER_PASS_ATOM, WORK_PER_PASS_WIRE = 2e-6, 2e-5, 2e-7
"""A pass through a circuit, with many sets at once."""
WORK_PER_ENTRY = 2e-9
"""Of a count, for one set of such a pass."""
WORK_PER_CUBE_ENTRY = 8e-7
"""Each sum needs a few linear programs, and each of those a pass over all the entries."""
WORK_PER_TRANSITION = 4e-7
"""Of counting by dynamic programming."""
WORK_PER_BIT_PRODUCT = 1e-12
"""Of multiplying long numbers."""

# Within the back ends

SETS_AT_ONCE = 1 << 12
"""Trying sets: longer bit vectors would leave the processor's cache."""
RANKING_CELLS = 1 << 20
"""Groups times distances. The table by which sets are numbered must be built at once."""
RULES_AT_ONCE = 1_000
"""So many gates are stated to clingo between two looks at the budget."""
FIRST_CONFLICTS = 500
"""Of plain branch and bound in clingo. It finds sets early, while cores prove much sooner."""
ORDERING_WORK = 1_600
"""Starts times members, of the greedy search for a BDD's variable order."""
NARROWED_LEVELS = 4
"""So far down a circuit, each part's BDD is built within what the parts before it have left."""
UNMEASURED_CLAUSES = 3
"""Measuring a BDD costs more than adding a clause does, so that many are added unmeasured."""
OXIDD_NODES, OXIDD_TOLERATED_NODES, OXIDD_CACHE_ENTRIES = 1 << 26, 1 << 20, 1 << 20
"""Its manager cannot grow, and would collect garbage only when it is nearly full."""
CUDD_MEMORY = 1 << 30
"""The bytes by which CUDD sizes its tables."""
LAZY_ATOMS = 300
"""With more inequalities, DPLL(T) requires a conjunct only once a best point has violated it."""
FIRST_DIVE = 100
"""After so many checks, and at each tripling, any better set is welcome for a while: a run that is
stopped should have one to show."""
ORDERED_COUNTS = 20
"""Transitivity is stated among fewer counts than this, as its clauses are cubic."""
REMEMBERED_PROGRAM_CELLS = 1 << 20
"""Proposals share most of their first linear programs."""
WORK_BEFORE_DIVING, DIVE_SHARE = 1.0, 0.2
"""Branch and bound then gives that share of its work to any better set, for the same reason."""
NEIGHBOURS_PER_BIT = 3
"""A state with more predecessors, or more successors, is a poor side to narrow a gap from."""
BACKWARD_BIAS = 2
"""A step back from the end bounds more than a step from the start, so it may have more options."""
ACTIVE_BITS = 3
"""To count and order the options of a step, so many of the bits that must flip are looked at."""
INHERITED_ROWS = 12
"""From so many rows on, a node passes on only those that bind."""
FIRST_TRIAL_SLACK = 0.25
"""The first trial with linear programs allows this share more than the best of their bounds."""
ROUNDING_LOSS = 3
"""A solution in fractions mostly has one in whole members near it that loses less than this."""
CUT_TOLERANCE = 1e-4
"""A point that misses an inequality by less is taken to satisfy it, until it is made whole."""
REMEMBERED_PROPAGATIONS = 2_000
"""Neighbouring nodes share most of their rounds, but each result has a bit for each term."""
CORE_COLUMNS, CORE_NODES = 60, 50
"""Rounding first moves only so many columns, by a branch and bound of so many nodes."""
PROOF_NODES = 300
"""Of the branch and bound that repeats a claim of HiGHS in integers."""
TRANSITIONS_AT_ONCE, PRODUCTS_AT_ONCE = 200_000, 5_000
"""Counting by dynamic programming looks at its budget between such batches."""
SPREAD_ROWS = 24
"""The lower bound on a count gives up beyond so many tight inequalities."""
DIRECT_BINOMIAL = 5_000
"""For a larger k, a binomial coefficient is faster from its prime factors than by math.comb."""
BOUND_BITS = 1 << 18
"""A lower bound on a count that is longer than this is rounded down, to save long products."""
