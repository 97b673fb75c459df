"""The sensor checks: whether a robot may rely on its scans, its images and its base.

A constant here that names no other origin was chosen by judgement, and checked on the simulated
faults and healthy views of test/onboard. None has been tuned on a physical robot.
"""
