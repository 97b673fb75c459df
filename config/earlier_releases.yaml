# The defaults of the releases whose runs did not store them, by the text in `written_by`.
# swarm_vision/sim/earlier_runs.py reads this. It is a record: do not tune it.

swarm_vision 0.1.0:
  layer: {enabled: true, cohesion: 0.3, spacing: 2.0, spacing_range: 1.0, search: 0.3, company: 3,
    wall: 2.0, wall_range: 3.0, pace: 0.1, max_turn: 1.0,
    # These terms came later, and are off.
    wait: 0.0, gather: 0.0, wall_share: 100.0, handedness: 0.0, dodge: 0.0}
  layer_by_law:
    lch: {cohesion: 0.0, pace: 0.3}
    projection: {cohesion: 0.0, spacing: 3.7, spacing_range: 1.35, wall: 1.5, wall_range: 2.8, pace: 0.0}
    random_walk: {enabled: false}
  realism: {}
  keys:
    # Defaults that have changed since.
    laser.intensity_threshold: 4000.0
    tracker.smoothing: 0.3
    lch.gain: 0.5
    behaviour_selection.m: 3.0
    behaviour_selection.gain: 1.5
    optic_flow.k_align: 1.0
    # Keys that came later. Every robot-shaped thing in range was a neighbour, while it was seen.
    laser.max_range: 100.0
    tracker.confirm: 1
    tracker.sure_range: 100.0
    tracker.coast: 0.0
    tracker.furniture: false

swarm_vision 0.2.0:
  layer: {enabled: true, cohesion: 0.3, spacing: 2.0, spacing_range: 0.85, search: 0.3, wait: 0.0,
    company: 3, gather: 30.0, wall: 1.6, wall_range: 3.0, wall_share: 1.0, handedness: -0.6,
    dodge: 2.0, look_ahead: 0.9, clearance: 0.12, pace: 0.1, max_turn: 1.0}
  layer_by_law:
    visual_vicsek: {wait: 0.25}
    lch: {cohesion: 0.0, spacing: 2.6, spacing_range: 0.95, search: 0.4, company: 1, pace: 0.05}
    behaviour_selection: {cohesion: 0.1, spacing: 3.5, spacing_range: 1.15, search: 0.45, company: 2,
      wait: 0.5, pace: 0.0}
    projection: {cohesion: 0.0, spacing: 3.7, spacing_range: 1.35, wall: 1.5, wall_range: 2.8, pace: 0.0}
    random_walk: {enabled: false}
  realism:
    lab: {sweep: true, mixed_edges: 0.5, grazing_angle: 75.0, out_of_round: 0.004, scan_delay: 0.03,
      odometry_delay: 0.03, jitter: 0.01, phases: true, yaw_step: 1.0, wheel_lag: 0.17}
  keys: {}
