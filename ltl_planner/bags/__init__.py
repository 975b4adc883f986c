"""Steps from ROS 2 bags of any earlier driving. It needs no ROS."""
