version: 1
written_by: swarm_vision 0.2.0
seed: 0
robots: 3
duration: 1.0
controller: visual_vicsek
null_model: false
sensor: laser
guard_laser: false
model: create1
speed: 0.2
laser: {x: 0.0, y: 0.0, yaw: 0.0, upside_down: false, own_radius: null, noise: 0.01, max_gap: 3, size_tolerance: 0.12,
  shape_tolerance: 0.012, min_visible: 0.4, max_range: 4.0, intensity_threshold: 0.0, sweep: forward,
  clutter_range: 1.0}
cloud: {min_height: -0.05, max_height: 0.05, beams: 720, field_of_view: 6.283185307179586, min_range: 0.05,
  max_range: 5.6}
camera:
  projection: mirror
  lens: equidistant
  centre_x: 0.5
  centre_y: 0.5
  inner_radius: 0.14
  outer_radius: 0.49
  inner_elevation: -1.05
  outer_elevation: 0.26
  elevation_error: 0.015
  yaw: 0.0
  flip: false
  x: 0.0
  y: 0.0
  height: 0.45
  marker: colour
  hue: 14.0
  hue_tolerance: 22.0
  saturation: 0.6
  bright_level: 230.0
  dark_level: 25.0
  wrap_bottom: 0.03
  wrap_top: 0.25
  max_range: 5.0
  body_height: 0.25
  max_elevation: 0.05
  supports: [3.1416]
  support_width: 0.06
  mask: ''
  floor_range: 3.5
  floor_contrast: 0.2
tracker: {smoothing: 0.55, max_speed: 1.0, max_gap: 1.0, derotate: true, confirm: 3, sure_range: 3.2,
  coast: 0.3, furniture: true, odometry_error: 0.06}
layer: {enabled: null, cohesion: null, spacing: null, spacing_range: null, search: null, wait: null, company: null,
  gather: null, wall: null, wall_range: null, wall_share: null, handedness: null, dodge: null, look_ahead: null,
  clearance: null, pace: 0.2, max_turn: null}
safety: {enabled: true, margin: 0.07, horizon: 0.8, escape_turn: 1.0, acceleration: 0.5, turn_acceleration: 6.0,
  max_wheel_speed: 0.5}
sim: builtin
world: robots
rate: 10.0
pace: lockstep
latency: 0.0
groups:
- {robots: 1, controller: lch, layer.wall: 1.1}
arena:
  name: room
  size: null
  width: null
  map: null
  walls: []
  pillars: []
  bins: 1
  bin_radius: 0.16
  boxes: 0
  tables: 0
  layout: 0
  people: 0
  walking_speed: 1.0
start:
  formation: cluster
  spacing: 0.9
  heading: null
  poses: []
lidar: {model: hokuyo, beams: 64, field_of_view: null, range_max: 5.6, noise: 0.01, dropout: 0.01, intensities: false}
odometry: {scale_error: 0.02, speed_noise: 0.005, turn_noise: 0.01}
realism: {level: lab, sweep: null, mixed_edges: null, grazing_angle: null, out_of_round: null, scan_delay: null,
  odometry_delay: null, jitter: null, phases: null, yaw_step: null, wheel_lag: null}
render: {width: 256, height: 256, noise: 3.0, uneven_light: 0.5, vignette: 0.2}
ideal: {view: auto, range: null, field_of_view: 360.0, outline: whole, derotate: true}
gazebo: {scans: gazebo, world: '', gui: false, step: 0.005, patience: 120.0}
paper: {body: disc, radius: 1.0, length: 1.0, elongation: 3.0, speed: 1.0, dt: 0.1, formation: auto, side: 50.0,
  separation: 10.0, link: 10.0, frames: 500}
space: {tank: null, walls: repel, obstacle_density: 0.0, obstacle_radius: 5.0, speed: 6.0, field_of_view: 270.0,
  start_side: null, formation: random, sample_period: 1.0}
lch: {detail: member, information: bearing, split_distance: 0.5, split_angle: 0.17453292519943295, gain: 0.27}
visual_vicsek: {occlusion: omid, eta: 0.2, diagonal: 0.0}
# layer in effect for lch: {'enabled': True, 'cohesion': 0.0, 'spacing': 2.6, 'spacing_range': 0.95, 'search': 0.4, 'wait': 0.0, 'company': 1, 'gather': 30.0, 'wall': 1.1, 'wall_range': 3.0, 'wall_share': 1.0, 'handedness': -0.6, 'dodge': 2.0, 'look_ahead': 0.9, 'clearance': 0.12, 'pace': 0.2, 'max_turn': 1.0}
# layer in effect for visual_vicsek: {'enabled': True, 'cohesion': 0.3, 'spacing': 2.0, 'spacing_range': 0.85, 'search': 0.3, 'wait': 0.25, 'company': 3, 'gather': 30.0, 'wall': 1.6, 'wall_range': 3.0, 'wall_share': 1.0, 'handedness': -0.6, 'dodge': 2.0, 'look_ahead': 0.9, 'clearance': 0.12, 'pace': 0.2, 'max_turn': 1.0}
