"""The thresholds that tune the search: which route is tried when, and for how long. None changes a proved answer.

The manual's page of benchmarks has the measurements. The tolerances of a numerical method stand beside that method.
"""

# The search through all ranks

#: Up to these sizes and this degree the descent takes milliseconds, less than starting msolve or a process.
TINY_SIZE, TINY_VARIABLES, TINY_DEGREE = 3, 3, 8
#: With so few variables it finds a feasible point in seconds, so a convex program needs no search for low ranks.
FEW_VARIABLES = 4
#: Within these limits it takes seconds on a dense problem: 1.4 s with 5 rows and 4 variables. With 6 rows and 5
#: variables it takes about 5 s.
MOST_VARIABLES, MOST_ROWS = 7, 8
MOST_TOGETHER = (5, 3)  # rows and variables
#: msolve's time grows like the cube of the degree times the bits of an equation. Above this product, continuation is
#: the faster on the shapes of the paper's Table 1.
BREAK_EVEN = 500_000
#: Without msolve the algebra falls to Singular, which does not finish in 20 s what msolve does in a fraction of one.
SINGULAR_HANDICAP = 100

# The convex route

#: Krawczyk's test takes a fraction of a second with so many unknowns. A larger chart waits until a minimizer is asked
#: for, or until all else has failed.
QUICK_CHART = 60
#: The Jacobian of a chart with more unknowns does not fit into memory as balls.
ANY_CHART = 2500
#: A rational dual matrix solves one equation for each variable, so its numbers are about as long as the common
#: denominators of all the matrices together. From this many bits for each, a box around the optimum is cheaper.
LONG_DENOMINATOR_BITS = 200

#: Each step of the method in any precision transforms about (variables) x (entries) numbers. From the first of these
#: on, doubles are the quicker way to bounds. From the second on, 56 bits take it over ten seconds, so ``solve`` answers
#: with the bounds from doubles, for which it asks that relative gap.
DOUBLES_WORK, LARGE_WORK = 30_000, 4_000_000
DOUBLES_GAP = 1e-8
#: Symmetry is sought from this work on, where that takes under a tenth of the time; in a matrix of at most so many
#: rows, since the colours are a dense table; and up to so many colours, which is the size of the matrix that is left.
SYMMETRY_WORK, MOST_SYMMETRIC_ROWS, MOST_COLOURS = 100_000, 2048, 48
#: If the optimum in that algebra is not found exactly, its bounds get so many bits. A certificate needs 100.
SYMMETRIC_BITS = 128

# Branch and bound

#: With more variables, and fewer unknowns in the factor, the first node of the tree is cheaper than a proved optimum
#: of the relaxation. A quadratic on a cube of dimension 20 is an example, with 230 variables.
LIFTED_VARIABLES = 30
#: Polynomials get the tree first at any size but this, where the relaxation is as quick and gives one short identity.
TINY_LIFTING = 5
#: With more unknowns in the factor, the first box of the tree takes longer than bounds from the relaxation do.
QUICK_TREE_UNKNOWNS = 12
#: Most small trees end within so many nodes, and then no other process is started. Large nodes stop sooner.
HEAD_NODES, HEAD_SECONDS = 40, 1.0
#: A tree that is the last route left may stagnate for so long. Symmetric problems do at first, and then end.
STAGNANT_SECONDS = 60.0

# The race

#: Algebra on the factor does not end within minutes on more unknowns.
MOST_ALGEBRAIC_UNKNOWNS = 40
#: On dense data it does not end with 7 unknowns, where the critical route takes a fraction of a second.
MOST_DENSE_UNKNOWNS = 6
#: Continuation takes 11 s for 672 critical points and 35 s for 1992, where the default takes 2 to 8 s.
MANY_CRITICAL_POINTS = 1000
#: With a larger block, even the number of critical points takes long to find.
MOST_PREDICTED_SIZE = 12
#: After an answer that rests on random primes, a proof gets as long as that answer took, and at least this.
LEAST_PROOF_SECONDS = 5.0

# Evidence for an answer that came with none

#: The seconds for which a tree is sought. Of a user's time limit it gets this share, and the check gets the rest.
EVIDENCE_SECONDS, EVIDENCE_SHARE = 60.0, 0.7
#: Shares of those seconds. A tree seldom closes while a best point has no ball.
HOPELESS_SHARE = 0.1
#: For the search for inequalities, which comes after the tree.
SQUARES_SHARE = 0.25
#: For the minimizer behind a value between bounds. Most are found within a second, or not within minutes.
MINIMIZER_SHARE = 0.1
#: In a field of a higher degree, or with more bits, the linear algebra for a dual matrix is too slow.
DUAL_FIELD_DEGREE, DUAL_FIELD_BITS = 30, 200_000


# The linear tree

#: Without integers it comes first only if its linear programs have at most so many rows, and so take milliseconds.
FIRST_LINEAR_ROWS = 1200
#: It gets so many nodes before the plan starts, or so many rows in all of them. These are counts, so that a longer
#: time limit only ever adds to the same search.
LINEAR_NODES, LINEAR_WORK = 150, 40_000
#: But only so many if its best point is at no vertex, or so many splits of unbounded intervals.
CURVED_NODES, FIRST_FAR_SPLITS = 24, 12
#: So many of those may lead to a box for the semidefinite tree.
BOXING_SPLITS = 40
#: That tree may never end, so a linear one that is still hopeful first goes on for so long.
SECONDS_BEFORE_BOXING = 5.0
#: After so many nodes it stops if the best value that floats have seen is at no point of the field of the data.
#: Beside the other routes it holds up nothing, and may look longer.
BLUNT_NODES, RIVAL_BLUNT_NODES = 4, 40
#: So many of its bounds may be at the best value in floats, but below it exactly. Then the minimum is curved.
MOST_STALLS = 200
#: With integers it is the only route, and these are its limits. The second is on splits of unbounded intervals.
MOST_LINEAR_NODES, MOST_FAR_SPLITS = 200_000, 1500
#: Beyond this, a linear program takes minutes.
MOST_LINEAR_ROWS = 100_000

# The search for inequalities

#: Cones close problems in up to so many variables, and the solver is the better route beyond.
CONE_VARIABLES = 5
#: For an optimum it is tried with up to so many variables of polynomials, or unknowns of a factor.
LEMMA_VARIABLES, LEMMA_UNKNOWNS = 8, 24
#: Beside the other routes it gets so long, since a refusal has to wait for it.
LEMMA_SECONDS = 30.0
#: For a contradiction among the hypotheses of a claim that holds, where no point has been found to meet them.
VACUITY_SECONDS = 5.0
