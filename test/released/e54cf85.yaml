# What the manual of release e54cf85 (0.2.0) names. Nothing may be taken out of this list.
python:
  swarm_vision:
    Command: [speed, turn]
    Context: [robots, radius, speed, random]
    Controller: []
    InputError: []
    Params: []
    Percept: []
    Result: []
    RunError: []
    Scenario: []
    load_scenario: [source, overrides, keys]
    param: [default, description, unit, bounds]
    simulate: [scenario, progress]
  swarm_vision.analysis.metrics:
    unit_vectors: [yaw]
    length: [vectors]
    present: [vectors]
    mean_of_known: [values, axis]
    minimum_image: [offset, period]
    centre: [position, period]
    polarization: [direction]
    milling: [position, direction, period]
    ring_order: [position, direction, middle]
    phase: [polarization, milling]
    median_distance: [position, period]
    nearest_distances: [position, period]
    nearest_neighbour: [position, period]
    cluster_labels: [position, link, period]
    cluster_count: [labels]
    in_largest_cluster: [labels]
    largest_cluster: [labels]
    group_speed: [velocity, labels]
    opacity: [position, radius, period]
    coverage: [position, cell, origin, share]
    contacts: [position, reach, period]
    behaviour_distribution: [chosen, names]
    time_to_order: [times, order, threshold, hold]
  swarm_vision.analysis.recording:
    load_tracks: [paths, options]
  swarm_vision.analysis.summary:
    order_series: [tracks]
    summarize: [tracks]
percept: [robots, owner, bearing, sin, cos, width, bearing_rate, width_rate, tracked, track, partial,
  range, obstacles, dt, speed, turn, sum, mean, count, min]
modules: [swarm_vision, swarm_vision.gazebo.install, swarm_vision.gazebo.shipped, benchmarks, benchmarks.camera,
  benchmarks.perception, benchmarks.real_scans, benchmarks.robot_node, benchmarks.pose_estimation]
entry_point_groups: [swarm_vision.controllers, swarm_vision.measures]
controllers: [visual_vicsek, lch, behaviour_selection, optic_flow, projection, random_walk]
commands:
  run: [--robots, --controller, --sensor, --arena, --sim, --ros, --duration, --seed, --set, --record,
    --out, --report, --no-report, --json]
  analyze: [--out, --json, --compare, --report, --no-report, --topic, --robot, --starts, --estimate,
    --no-estimate, --laser, --clock, --columns, --fps, --up, --scale, --smooth, --repair, --no-repair,
    --heading, --window, --max-gap, --dimensions, --period, --link, --start, --end]
  replay: [--topic, --controller, --odom, --config, --set, --out, --json]
  sweep: [--out, --quick, --workers, --scheduler, --json]
  study: [--out, --set, --json]
  reproduce: [--quick, --out, --workers, --scheduler, --json]
  robot: []
  monitor: []
  fleet arm: [--fleet, --wait, --json]
  fleet stop: [--fleet, --wait, --json]
  fleet set: [--fleet, --wait, --json]
  fleet status: [--fleet, --wait, --json]
  fleet check: [--json]
  calibrate: [--topic, --mark, --ahead, --wrap, --set, --out, --json]
  doctor: [--seconds, --json]
keys:
  robot: [controller, null_model, sensor, guard_laser, model, speed, laser.x, laser.y, laser.yaw,
    laser.upside_down, laser.own_radius, laser.noise, laser.max_gap, laser.size_tolerance, laser.shape_tolerance,
    laser.min_visible, laser.max_range, laser.intensity_threshold, laser.sweep, laser.clutter_range,
    cloud.min_height, cloud.max_height, cloud.beams, cloud.field_of_view, cloud.min_range, cloud.max_range,
    camera.projection, camera.lens, camera.centre_x, camera.centre_y, camera.inner_radius, camera.outer_radius,
    camera.inner_elevation, camera.outer_elevation, camera.elevation_error, camera.yaw, camera.flip,
    camera.x, camera.y, camera.height, camera.marker, camera.hue, camera.hue_tolerance, camera.saturation,
    camera.bright_level, camera.dark_level, camera.wrap_bottom, camera.wrap_top, camera.max_range,
    camera.body_height, camera.max_elevation, camera.supports, camera.support_width, camera.mask,
    camera.floor_range, camera.floor_contrast, tracker.smoothing, tracker.max_speed, tracker.max_gap,
    tracker.derotate, tracker.confirm, tracker.sure_range, tracker.coast, tracker.furniture, tracker.odometry_error,
    layer.enabled, layer.cohesion, layer.spacing, layer.spacing_range, layer.search, layer.wait,
    layer.company, layer.gather, layer.wall, layer.wall_range, layer.wall_share, layer.handedness,
    layer.dodge, layer.look_ahead, layer.clearance, layer.pace, layer.max_turn, safety.enabled, safety.margin,
    safety.horizon, safety.escape_turn, safety.acceleration, safety.turn_acceleration, safety.max_wheel_speed,
    seed, visual_vicsek.occlusion, visual_vicsek.eta, visual_vicsek.diagonal, lch.detail, lch.information,
    lch.split_distance, lch.split_angle, lch.gain, behaviour_selection.variant, behaviour_selection.m,
    behaviour_selection.k, behaviour_selection.n, behaviour_selection.coin, behaviour_selection.boldness,
    behaviour_selection.avoid_zone, behaviour_selection.align_zone, behaviour_selection.attract_zone,
    behaviour_selection.turn_rate, behaviour_selection.pitch_rate, behaviour_selection.gain, optic_flow.model,
    optic_flow.k_attract, optic_flow.k_align, optic_flow.k_noise, optic_flow.epsilon, projection.alpha0,
    projection.alpha1, projection.beta0, projection.beta1, projection.gamma, projection.lambda0,
    projection.lambda1, random_walk.sigma]
  scenario: [version, written_by, robots, duration, sim, world, rate, pace, latency, groups, arena.name,
    arena.size, arena.width, arena.map, arena.walls, arena.pillars, arena.bins, arena.bin_radius,
    arena.boxes, arena.tables, arena.layout, arena.people, arena.walking_speed, start.formation,
    start.spacing, start.heading, start.poses, lidar.model, lidar.beams, lidar.field_of_view, lidar.range_max,
    lidar.noise, lidar.dropout, lidar.intensities, odometry.scale_error, odometry.speed_noise, odometry.turn_noise,
    realism.level, realism.sweep, realism.mixed_edges, realism.grazing_angle, realism.out_of_round,
    realism.scan_delay, realism.odometry_delay, realism.jitter, realism.phases, realism.yaw_step,
    realism.wheel_lag, render.width, render.height, render.noise, render.uneven_light, render.vignette,
    ideal.view, ideal.range, ideal.field_of_view, ideal.outline, ideal.derotate, gazebo.scans, gazebo.world,
    gazebo.gui, gazebo.step, gazebo.patience, paper.body, paper.radius, paper.length, paper.elongation,
    paper.speed, paper.dt, paper.formation, paper.side, paper.separation, paper.link, paper.frames,
    space.tank, space.walls, space.obstacle_density, space.obstacle_radius, space.speed, space.field_of_view,
    space.start_side, space.formation, space.sample_period]
  node: [armed, index, timeout, hazards, nan_is_open, open_space, use_cloud, compressed, stamped_cmd_vel,
    base_frame, simulated, lockstep]
  fleet: [drivers.base, drivers.base_port, drivers.base_parameters, drivers.laser, drivers.laser_port,
    drivers.laser_parameters, drivers.laser_height, drivers.remap, start]
  monitor: [robots, source, topic, start_poses, fleet, scenario, rate, timeout, link, quiet, laser.x,
    laser.y, laser.yaw, laser.upside_down, laser.own_radius, laser.noise, laser.max_gap, laser.size_tolerance,
    laser.shape_tolerance, laser.min_visible, laser.max_range, laser.intensity_threshold, laser.sweep,
    laser.clutter_range]
  sweep: [version, title, base, measures, series, samples, plots, compare]
  plot: [kind, name, title, x, y, value, by, panels, where, labels, log, last]
  comparison: [metric, between]
  analysis: [topic, robot, starts, estimate, laser, clock, columns, up, scale, smooth, repair, fps,
    heading, window, max_gap, dimensions, period, link, start, end]
  study: [version, title, options, series, samples, plots, compare]
  condition: [trials, options, factors]
  trial: [path, options, where]
topics: {/robot_<i>/scan: sensor_msgs/msg/LaserScan, /robot_<i>/points: sensor_msgs/msg/PointCloud2,
  /robot_<i>/image: sensor_msgs/msg/Image, /robot_<i>/image/compressed: sensor_msgs/msg/CompressedImage,
  /robot_<i>/odom: nav_msgs/msg/Odometry, /robot_<i>/tf_static: tf2_msgs/msg/TFMessage, /robot_<i>/cmd_vel: geometry_msgs/msg/Twist,
  /robot_<i>/neighbours: sensor_msgs/msg/PointCloud2, /robot_<i>/ground_truth: nav_msgs/msg/Odometry,
  /robot_<i>/bumper: create_msgs/msg/Bumper, /robot_<i>/cliff: create_msgs/msg/Cliff, /robot_<i>/wheeldrop: std_msgs/msg/Empty,
  /robot_<i>/hazard_detection: irobot_create_msgs/msg/HazardDetectionVector, /robot_<i>/dock_status: irobot_create_msgs/msg/DockStatus,
  /robot_<i>/wheel_status: irobot_create_msgs/msg/WheelStatus, /robot_<i>/battery_state: sensor_msgs/msg/BatteryState,
  /swarm/polarization: std_msgs/msg/Float64, /swarm/milling: std_msgs/msg/Float64, /swarm/markers: visualization_msgs/msg/MarkerArray,
  /swarm/stop: std_msgs/msg/Empty, /diagnostics: diagnostic_msgs/msg/DiagnosticArray, /clock: rosgraph_msgs/msg/Clock,
  /tf: tf2_msgs/msg/TFMessage}
neighbour_fields: [x, y, z, bearing, subtended_angle, bearing_rate, subtended_angle_rate, partial,
  track, furniture]
launch:
  swarm: [robots, controller, sensor, arena, sim, seed, duration, pace, scenario, set, record, out,
    gui, rviz, domain]
  robot: [name, model, controller, sensor, fleet, set]
scenarios: [bastien, bastien_3d, behaviour_selection_gathering, castro, demo, krongauz, krongauz_authors,
  lab, lch_four_robots, lch_gathering, lch_points, mixed, thesis]
sweeps: [bastien_captions, bastien_diagram, bastien_flock, bastien_level, bastien_pair, bastien_regimes,
  castro_bistability, castro_diagram, castro_omniscient, castro_phases, castro_regions, compare_laws,
  creates_behaviour_selection, creates_projection, defaults, defaults_sizes, krongauz_arenas, krongauz_elongation,
  krongauz_order, krongauz_range, krongauz_steering, krongauz_text, lab, lab_flaws, lch_robots, lch_start,
  lch_table, lch_view, rooms, thesis_group_size, thesis_k, thesis_m, thesis_mixed, thesis_n, thesis_obstacles,
  thesis_six, thesis_speed, thesis_start, thesis_switching, thesis_uninformed, thesis_variants, thesis_walls,
  thesis_zone, three_laws]
attributes:
  swarm_vision.Result: [summary, tracks, series]
  swarm_vision.analysis.tracks.Tracks: [times, position, direction, heading]
  swarm_vision.Controller: [Params, layer, step, series]
choices:
  scenario:
    sensor: [laser, camera, ideal]
    model: [create1, create2, create3, turtlebot4, turtlebot4_lite]
    laser.sweep: [forward, reversed, instant]
    camera.projection: [mirror, fisheye, panorama]
    camera.lens: [equidistant, stereographic, equisolid]
    camera.marker: [colour, bright, dark]
    sim: [builtin, classic, gz]
    world: [robots, paper, space]
    pace: [lockstep, realtime]
    arena.name: [room, open, corridor, ring, obstacles, torus]
    start.formation: [cluster, scattered]
    lidar.model: [hokuyo, rplidar_a1, ld06]
    realism.level: [clean, lab]
    ideal.view: [auto, occluded, transparent, shades]
    ideal.outline: [whole, diagonal]
    gazebo.scans: [gazebo, raycast]
    paper.body: [disc, point, plate, rectangle]
    paper.formation: [auto, square, split, arena]
    space.walls: [repel, block, reflect, wrap]
    space.formation: [random, lattice]
    visual_vicsek.occlusion: [omid, complid, partid, principal]
    lch.detail: [member, group]
    lch.information: [bearing, pose]
    behaviour_selection.variant: [probability, align, attract, coin_flip, averaging]
    optic_flow.model: [visual, omniscient]
  fleet:
    hazards: [available, required, ignored]
    drivers.laser: [urg_node, urg_node2, rplidar_a1, ld06, none]
  monitor:
    source: [auto, ground_truth, odom]
    laser.sweep: [forward, reversed, instant]
  plot:
    kind: [curve, points, series, phase, scatter, tracks]
  analysis:
    clock: [header, received, start]
    up: [auto, x, y, z]
    heading: [auto, given, motion]
experiments:
  krongauz: [krongauz_order, krongauz_steering, krongauz_range, krongauz_elongation, krongauz_text,
    krongauz_arenas]
  castro: [castro_phases, castro_omniscient, castro_regions, castro_bistability, castro_diagram]
  bastien: [bastien_regimes, bastien_captions, bastien_pair, bastien_level, bastien_flock, bastien_diagram]
  thesis: [thesis_variants, thesis_m, thesis_n, thesis_start, thesis_walls, thesis_six, thesis_k,
    thesis_uninformed, thesis_speed, thesis_group_size, thesis_obstacles, thesis_zone, thesis_mixed,
    thesis_switching]
  lch: [lch_table, lch_view, lch_start]
