"""The search of a space that is too large to list. It walks downhill, and claims only what lies in its own valley.

==============  ====================================================================================================
``opening``     Tries a line of designs from lean to generous, to find the limits
``gauges``      Reads each target, and the risk, as an average over replications, on which the effects of knobs add
``centre``      Chooses the design to stand on, and the pick
``pairs``       Finds the simulated designs that differ by one step
``steps``       Lays out the steps around the centre, with a stride for each knob
``effects``     Estimates what each step does to each gauge, from those pairs on the replications that they share
``convexity``   Makes those estimates keep to diminishing returns
``program``     Chooses many steps at once, by an integer program
``outlook``     Says what those steps may still gain, and how likely it is that they beat the pick
``planner``     Says what to run next
==============  ====================================================================================================
"""
