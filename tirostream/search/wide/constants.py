"""The constants of a search of a space, each with its reason."""

# The opening.

LINE = (0, 1 / 256, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1)  # bounds are mostly far too generous
SCATTERED = 8  # designs that are tried off that line, where some knob has no known direction

# Gauges. Their unit matters only for choosing where to stand.

UNIT_OF_SHARE = 0.1  # of the share of the losses that may lie beyond a limit
UNIT_OF_AVERAGE = 0.01  # of the limit, or of the spread of the values, if there is no tolerance

# The centre and the pick.

CENTRE_LOOKS = 2  # times the runs of a first step, before a design may be the centre
CENTRE_GROWTH = 1.25  # and so many times the root of the first steps that each knob could have had
FEWEST_KNOBS = 12  # that the sizes of batches and the runs of a centre reckon with
HEADROOM = 1.5  # a proposal gets so many times that, so that it may be the centre for some batches
PENALTY = 1.5  # times the usual price of a unit. A penalty is exact only if it is above the true price
LEAST_PRICE = 0.005  # of the cost, for one unit of a target
AIM = -0.4  # tolerances from each limit. Proving the pick and ruling out its rivals then share the slack
PROOF = 3.0  # standard errors within its tolerance, from which a stop accepts a design
SUPPORT = 2.2  # and from which it may be given as the answer when a budget ends
UNSHARED = 0.2  # of the noise of one run, by which two good designs are taken to differ at least
MOST_ERROR = 1e3  # units, for a level whose error cannot be told
CAUTION = 0.5  # standard errors that are added to an estimate, since the best of many is likely to have been lucky
TESTED = 1 / 4  # of the runs of the pick. A design that was left with fewer had next to no chance to pass by luck
PROVABLE = 0.5  # of the tolerance: a design that far beyond a limit takes four times the runs to prove

# Steps.

FIRST_STRIDE = 1 / 8  # of an axis
FINEST_STRIDE = 2**-24  # of a continuous axis
RINGS = (-2, -1, 1, 2)  # strides from the centre
FINEST_GAIN = 1e-3  # of the objective. A search with no tolerance and no cost gap refines no further
MOST_PARTNERS = 3  # knobs that move with another, to keep the rules
PARTNERS_TRIED = 3  # ways to do so, for each step
RECENT = 24  # times the number of knobs: the latest designs, among which pairs are looked for

# Effects.

STALE = 0.25  # by what share of its size an effect may change, once every other knob has moved by a stride
POOLING = 3.0  # a pair's own noise counts for half once it has so many degrees of freedom
VAGUE = 3.0  # the prior standard deviation of an effect, in units of the greatest that its knob has shown

# The integer program.

MISS_PRICE = 20.0  # times the usual price of a unit, for a miss that no step can mend
SLACK_PRICE = 0.25  # times the usual price, for a target that is just slack
GAP = 0.02  # at which the solver may stop, as a share of the gain
NODES = 200  # that it may visit. A limit on time would make the answer depend on the machine

# The outlook.

DRAWS = 100  # of the effects. One that beats the pick then costs a fifth of an error of 5%
QUICK_DRAWS = 15  # for a plan, while the pick is too far from proven for a stop
ENOUGH_BEATEN = 5  # draws, after which the chance is known well enough not to stop
SHARED_LUCK = 0.5  # the correlation between the errors of two levels: a bad day is bad for most targets
REACH = 4  # strides for which a step that pays is taken to go on paying, for the least cost that is open

# The plan.

SAFER = 0.7  # tolerances by which a second proposal aims lower, in case the first overshoots
BOLDNESS = (0.4,)  # shares of the best proposal's steps. Effects add for a few steps, and overshoot for many
WORTH_PROPOSING = 1 / 4  # of the gain that would overturn a pick. A design needs as much to unseat a better run one
AT_REST = 1 / 2  # of that gain. While an untried proposal promises more, the search goes on
GROWTHS = (1, 2, 4)  # a step is run again with so many times the runs of its best pair
LIKELY_REPLACED = 0.3  # the chance that the pick is beaten, from which it gets the least share
ON_TRACK = 0.15  # and up to which no other is proposed. More runs of the steps then settle it sooner
PICK_SHARES = (0.1, 0.5)  # the least and the most of a batch, while better designs are likely
UNPROVEN_SHARE = 0.35  # and the least while it is unproven, since any answer must rest on its own runs
