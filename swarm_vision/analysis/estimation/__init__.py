"""All robots' poses in one frame, from each one's odometry and its sightings of the others.

docs/pose-estimation.md gives the method, its sources, and the order in which to read these files.
Array shapes use N for robots, K for steps and M for sightings.

Each constant says where its value comes from:

- Tuned: found by trial, together with the others, on simulated flocks with seeds below 100 and on
  one real recording of five Creates. None was optimised alone, and other values may do as well.
- Chosen: a judgement, or a budget of time or memory.
"""
