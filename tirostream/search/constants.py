"""The constants of a search of a grid, each with its reason. None was fitted by an optimiser."""

import numpy as np

# The error budget.

# A design is ruled out by its runs once that claim is charged this share of the error. However many are ruled out, an
# answer is wrong only if the best safe design is among them, so the shares do not add up.
REFUTED = 0.8
PROVEN = 0.6  # the share that the plans expect for the pick's own claims. The rest is for what is rare
MOST_TOGETHER = 2_000  # threats whose common error is allowed for. The chances of the rest are added
DOUBT = 0.1  # the prior chance that a stated order is false, or that a surface is, where the runs do not yet show it

# Replications.

WELL_RUN = 3  # first looks, from which a design's own spread can be told
BASELINE = 8  # first looks for a design in ``start``, so that the pick can be compared with it
BASELINE_SHARE = 1 / 20  # and the most that it takes of what is left of a budget
GLANCE = 0.25  # of a first look: enough to bear out that a design is far beyond a limit
RARE_RUNS_IN_LOOK = 2.0  # expected, once a rare kind has been seen. A first look then misses it one time in seven

# Readings.

POOLING = 8.0  # a design's own noise and correlation count for half once it has so many degrees of freedom
NEARNESS = 0.5  # the distance from the limit, in scores, over which designs have noise of one size
USUAL_DISTANCE = 0.75  # the quantile of the distances from the limit that is one unit of a score

# The surface. Its constants are only priors.

# An effect along an axis is a trend over all of it, plus bends over a part of it, plus what is peculiar to one level.
LENGTHS = (1.0, 0.25, 0.0)  # their length scales, as shares of the axis
WEIGHTS = np.array([2.0, 0.3, 0.03])  # their weights, summed over the axes
AMPLITUDE = 0.3  # the variance of the whole, in scores that run from -2 to 2
NUGGET = 0.003  # and of what is peculiar to one design
PRIOR_SPREAD = 1.5  # the standard deviation of the logarithm of each: a factor of 20 either way is plausible
LONGEST_STEPS = (1.5, 1.5, 1.0, 0.6, 0.3)  # of the fit, in those logarithms. They shrink, so that it cannot swing
MOST_SHARED = 0.99  # of the noise. With all of it shared, the readings' covariance would be singular
MOST_READINGS = 300  # the work grows with their square
PIECE = 4096  # designs that are predicted at a time, which bounds the memory
SINGLE_PRECISION = 1e-6  # the least share of a prior variance that survives the subtraction

# The stated order. A step that should help has done harm beyond the target's tolerance, by so many standard errors.

SUSPECT = 2.0  # from here it is looked into
BELIEVED = 3.5  # and from here believed. Chance passes this in about one of 4,000 pairs
PATIENCE = 4  # a suspicion is let go once both designs are this many times well run
MOST_COMPARED = 500  # designs, whose pairs are all compared
BEST_KNOWN = 3  # designs that stand in for the pick in a check, so that a late change of the pick repeats none
MOST_LEVELS = 32  # of one axis that are tried through the pick. A longer axis is in effect continuous
WITNESSES_AT_A_TIME = 32  # which bounds the memory

# Valleys.

SCATTERED = 8  # times the first designs, which are spread over the grid to meet other valleys
GOOD = 0.25  # a walk downhill starts from a design that is among this share of the best
APART = 1 / 3  # of an axis: from so far, a better design may be in another valley. That is the length of a bend
MOST_VALLEYS = 5  # that are walked at a time
STEPS_TRIED = 3  # a walk ends where so many of the likeliest steps lead no lower
RIDGE = 2.0  # standard errors by which a ridge must rise above two valleys to part them
ROUGH = 2.0  # a surface whose errors on designs that it has not seen are so many times what it expects cannot predict

# The choice of the pick.

PROMISING = 0.8  # the predicted chance that a design may be chosen, from which it is worth proving
RIVALRY = 3.0  # to rule out a design that seems to meet the targets costs as much again for each of two like it
CAUTION = 0.5  # standard errors that are added to a prediction, since the best of many is likely to have been lucky
SUPPORTED = 0.05  # the chance to miss a target, by its own runs, up to which a design may be given as the answer

# The plan.

WORKERS = 8  # that a batch keeps busy
BATCH_GROWTH = 0.1  # a batch is this share of all before it, so a stop overshoots by no more
HOPEFUL = 0.25  # the predicted chance to meet the targets from which a better design is tried for its own sake
LIKELY_REPLACED = 1.0  # the expected number of better designs, from which the pick is
PICK_SHARE = 1 / 8  # of all runs, while the pick is likely to be replaced
LAST_SHARE = 1 / 4  # of a budget, in which the pick comes first, so that the budget ends with a supported answer
MOST_FOR_SORTER = 0.75  # of a batch, under ``stratify``
SAMPLED = 64  # threats that stand for all
WITNESSES = 16  # further probes, for what the order would rule out
MOST_WEIGHED = 20_000  # designs among which those are chosen
STRIDES = np.array([1, 3])  # a probe may take so many steps at once
LEAST_MARGIN = 0.5  # standard errors. One that seems safe is no less worth a probe than one that narrowly does not
LEAST_LEFT = 1e-3  # of a threat or a variance, after any probe

# The result.

MOST_SHOWN = 64  # designs whose meeting the targets is passed on by the order
LONG_SEARCH = 2_000  # times the warm-up, from which one without a budget is warned that it may never end
