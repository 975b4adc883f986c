# For a Gazebo world of your own: see docs/gazebo.md. This file has not been run.
#
#   ros2 run ros_gz_bridge parameter_bridge --ros-args -p config_file:=ros_gz_bridge.yml
#
# Replace `my_robot` with your model's name.

- ros_topic_name: /clock
  gz_topic_name: /clock
  ros_type_name: rosgraph_msgs/msg/Clock
  gz_type_name: gz.msgs.Clock
  direction: GZ_TO_ROS

# To the DiffDrive system. The driver sends the type that is named here.
- ros_topic_name: cmd_vel
  gz_topic_name: /model/my_robot/cmd_vel
  ros_type_name: geometry_msgs/msg/Twist
  gz_type_name: gz.msgs.Twist
  direction: ROS_TO_GZ

# From the OdometryPublisher system, with <odom_frame>map</odom_frame>. It gives the true pose.
# DiffDrive's own odometry drifts, and does not notice a teleport: give it another <odom_topic>.
- ros_topic_name: pose
  gz_topic_name: /model/my_robot/odometry
  ros_type_name: nav_msgs/msg/Odometry
  gz_type_name: gz.msgs.Odometry
  direction: GZ_TO_ROS
