"""All robots' poses in one frame, from each one's odometry and its sightings of the others.

docs/pose-estimation.md gives the method, its sources, and the order in which to read these files.
It also defines the words step, sighting, match, group and placed, which each have one meaning here.
Array shapes use N for robots, K for steps, M for sightings and T for one robot's stamps. Only in
kalman.py, whose arrays have no axis of steps, is K the Kalman gain.

Each constant says where its value comes from:

- Tuned: found by trial, together with the others, on simulated flocks with seeds below 100 and on
  one real recording of five Creates. Other values may do as well. Only `_PRUNING_ODDS`, in
  association.py, was set alone.
- Chosen: a judgement, or a budget of time or memory.
"""
