# Parameters for the nodes, at their defaults. Copy this file, change it, and pass it as
# params_file:=FILE. Launch arguments that you give override it. `/**/` matches any namespace.
/**/planner:
  ros__parameters:
    # mission: patrol.yaml      # The mission file.
    # policy: patrol.policy     # A policy to execute, or with mode: learn, to go on from.
    # policy_out: new.policy    # Saved each minute, on ~/save, at the end, and on a signal.
    # mode: learn               # learn, execute or serve. Default: execute if there is a policy.
    # learner: model            # model, q or paper. Default: the mission's, or else model.
    # checkpoint: progress      # Keeps the mission's progress, to go on after a restart.
    # log: run.jsonl            # Each step, fault and pause is appended to it.
    # horizon: 8h               # Steps or a duration: what the bound is about.
    until: 0.0                  # End once the bound is so high. 0 is never.
    share_experience: false     # Pool steps with other planners of the same world.
    seed: -1                    # -1 takes the mission's, or else 0.
    prior_weight: 0.0           # To fine-tune: the most that the policy's counts are worth.

    # At a limit the planner halts the robot, saves, reports and exits. 0 is no limit, except
    # that executing runs one episode. Without the first two, learning ends once it has settled.
    max_steps: 0
    max_episodes: 0
    max_rounds: 0               # Ends an episode, for a patrol that would go on for ever.
    max_violations: 0           # Learning pauses after so many.
    fail_on_violation: false    # Exit with 1 if the mission was violated.

    # Seconds on the steady clock. After either, the planner halts the robot and pauses.
    move_timeout: 30.0          # For a move's result, and for reset_world.
    sense_timeout: 5.0          # For detections, and for a pose that is overdue.
    max_clock_skew: 5.0         # Seconds by which a stamp may be off the planner's clock.
    max_blind_distance: 1.5     # Metres for which odometry may stand in for the localiser.

    pose_type: auto             # Or PoseStamped, PoseWithCovarianceStamped, Odometry.
    detections_type: auto       # Or PointCloud2, Detection2DArray, Detection3DArray, Classification.
    base_frame: base_link       # The robot's own, in TF.

/**/sim:
  ros__parameters:
    seed: -1                    # -1 takes the mission's, or else 0.

/**/gazebo_bridge:
  ros__parameters:
    seed: -1
    gui: false                  # Show Gazebo's window, and run in real time.
    score_noise: 0.0            # The standard deviation of the detections' scores.

/**/driver:
  ros__parameters:
    # backend: cmd_vel            # Or nav2, which is robot.launch.py's default.
    # gazebo.launch.py has values of its own for these seven, unless you give them.
    # max_speed: 0.25             # m/s
    # max_acceleration: 0.5       # m/s²
    # max_turn_speed: 1.0         # rad/s
    # max_turn_acceleration: 2.0  # rad/s²
    # reaction_time: 0.3          # Seconds from a pose being measured until the wheels follow.
    # may_reverse: false
    # pose_timeout: 0.5           # Seconds without a pose, after which a move fails. 5 for nav2.
    max_blind_distance: 1.5     # Metres by odometry alone, likewise.
    deadline: 25.0              # Seconds for a move. Keep it below the planner's move_timeout.
    patience: 15.0              # Seconds without headway, after which a way is blocked.
    pose_type: auto
    cmd_vel_type: auto          # Or Twist, TwistStamped.
    base_frame: base_link       # The robot's own, in TF and in TwistStamped.
